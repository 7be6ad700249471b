#ifndef LARDER_BASE_COPY_BYTES_H_
#define LARDER_BASE_COPY_BYTES_H_

#include <cstring>
#include <span>

namespace larder {

// Returns the end of the copy. GCC 12 makes a loop over single bytes of std::ranges::copy, and
// memcpy must not be given the null pointer of an empty view.
inline char* CopyBytes(std::span<const char> bytes, char* out) {
  if (!bytes.empty()) std::memcpy(out, bytes.data(), bytes.size());
  return out + bytes.size();
}

}  // namespace larder

#endif  // LARDER_BASE_COPY_BYTES_H_
