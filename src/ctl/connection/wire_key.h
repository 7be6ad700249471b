// How a key of any bytes gets into a request of the text protocol.

#ifndef LARDER_CTL_CONNECTION_WIRE_KEY_H_
#define LARDER_CTL_CONNECTION_WIRE_KEY_H_

#include <algorithm>
#include <string>
#include <string_view>

#include "larder/base/escape.h"
#include "larder/base/key_value.h"

namespace larder {

// Whether the key can stand in a request as it is.
inline bool IsPlainKey(std::string_view key) {
  return std::ranges::none_of(
      key, [](char c) { return c == ' ' || c == '\r' || c == '\n' || c == '\0'; });
}

// Any other key needs base64, to which the servers apply the limit on a key's size.
inline bool FitsInBase64(std::string_view key) { return key.size() <= kMaxKeySize / 4 * 3; }

inline bool IsAddressableKey(std::string_view key) { return FitsInBase64(key) || IsPlainKey(key); }

inline constexpr std::string_view kUnaddressableKey =
    "its binary key is too long for the text protocol";

// The key as a meta command takes it, with the flag `b` if it needs that.
inline std::string MetaKey(std::string_view key) {
  return IsPlainKey(key) ? std::string(key) : Base64Encode(key) + " b";
}

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_WIRE_KEY_H_
