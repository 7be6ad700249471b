#ifndef LARDER_TESTS_SOAK_LINK_H_
#define LARDER_TESTS_SOAK_LINK_H_

#include <stdexcept>
#include <string>
#include <string_view>

#include "larder/base/byte_buffer.h"
#include "larder/base/unique_fd.h"

namespace larder {

// Thrown for anything that a sound server does not do.
class SoakFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A blocking connection to a port of 127.0.0.1. A server that hangs or hangs up is a SoakFault.
class SoakLink {
 public:
  explicit SoakLink(int port);

  void Send(std::string_view bytes);
  std::string Read(size_t size);
  // Without its end.
  std::string ReadLine();
  std::string Ask(std::string_view request) {
    Send(request);
    return ReadLine();
  }

 private:
  void Fill();

  UniqueFd fd_;
  ByteBuffer input_;
};

[[noreturn]] void FailOnReply(std::string_view request, std::string_view reply);

}  // namespace larder

#endif  // LARDER_TESTS_SOAK_LINK_H_
