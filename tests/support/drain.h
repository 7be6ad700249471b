#ifndef LARDER_TESTS_SUPPORT_DRAIN_H_
#define LARDER_TESTS_SUPPORT_DRAIN_H_

#include <array>
#include <string>

#include "larder/base/output_queue.h"

namespace larder {

// Empties the queue, as a socket would, and returns its bytes.
inline std::string Drain(OutputQueue& queue) {
  std::string bytes;
  std::array<iovec, 8> parts{};
  while (!queue.empty()) {
    const size_t before = bytes.size();
    for (const iovec& part : std::span(parts).first(queue.Gather(parts))) {
      bytes.append(static_cast<const char*>(part.iov_base), part.iov_len);
    }
    queue.Consume(bytes.size() - before);
  }
  return bytes;
}

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_DRAIN_H_
