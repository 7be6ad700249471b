// The header of the binary protocol's packets. Numbers are big-endian.

#ifndef LARDER_PROTOCOL_BINARY_FORMAT_H_
#define LARDER_PROTOCOL_BINARY_FORMAT_H_

#include <endian.h>

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace larder {

inline constexpr uint8_t kBinaryRequestMagic = 0x80;
inline constexpr uint8_t kBinaryReplyMagic = 0x81;

struct BinaryHeader {
  uint8_t magic;
  uint8_t opcode;
  uint16_t key_size;
  uint8_t extras_size;
  uint8_t data_type;
  uint16_t status;
  uint32_t body_size;  // Extras, key and value.
  uint32_t opaque;
  uint64_t cas;
};

static_assert(sizeof(BinaryHeader) == 24);

// Converts either way between the host's byte order and the wire's.
inline uint16_t WireOrder(uint16_t number) { return htobe16(number); }
inline uint32_t WireOrder(uint32_t number) { return htobe32(number); }
inline uint64_t WireOrder(uint64_t number) { return htobe64(number); }

template <std::unsigned_integral T>
T ReadBigEndian(const char* bytes) {
  T number;
  std::memcpy(&number, bytes, sizeof number);
  return WireOrder(number);
}

template <std::unsigned_integral T>
char* WriteBigEndian(char* out, T number) {
  number = WireOrder(number);
  std::memcpy(out, &number, sizeof number);
  return out + sizeof number;
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_BINARY_FORMAT_H_
