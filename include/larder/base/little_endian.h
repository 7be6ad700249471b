// Numbers as files hold them, whatever the machine.

#ifndef LARDER_BASE_LITTLE_ENDIAN_H_
#define LARDER_BASE_LITTLE_ENDIAN_H_

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace larder::little_endian {

// Writes a number and steps past it.
template <std::integral T>
void Put(char*& out, T value) {
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(out, &value, sizeof(T));
  } else {
    for (size_t i = 0; i < sizeof(T); ++i) out[i] = static_cast<char>(value >> (8 * i));
  }
  out += sizeof(T);
}

// Reads a number and steps past it.
template <std::integral T>
T Get(const char*& in) {
  T value = 0;
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(&value, in, sizeof(T));
  } else {
    for (size_t i = 0; i < sizeof(T); ++i) value |= T{static_cast<uint8_t>(in[i])} << (8 * i);
  }
  in += sizeof(T);
  return value;
}

}  // namespace larder::little_endian

#endif  // LARDER_BASE_LITTLE_ENDIAN_H_
