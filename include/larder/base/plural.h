#ifndef LARDER_BASE_PLURAL_H_
#define LARDER_BASE_PLURAL_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace larder {

// For messages: "1 item", "2 items". The plural of `noun` must end in a plain s.
inline std::string CountOf(uint64_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace larder

#endif  // LARDER_BASE_PLURAL_H_
