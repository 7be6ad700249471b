#ifndef LARDER_BASE_COPY_BYTES_H_
#define LARDER_BASE_COPY_BYTES_H_

#include <algorithm>
#include <span>

namespace larder {

// Returns the end of the copy. GCC 12 makes a loop over single bytes of std::ranges::copy, and
// memcpy must not be given the null pointer of an empty view.
inline char* CopyBytes(std::span<const char> bytes, char* out) {
  return std::copy(bytes.begin(), bytes.end(), out);
}

}  // namespace larder

#endif  // LARDER_BASE_COPY_BYTES_H_
