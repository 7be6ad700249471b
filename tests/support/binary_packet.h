#ifndef LARDER_TESTS_SUPPORT_BINARY_PACKET_H_
#define LARDER_TESTS_SUPPORT_BINARY_PACKET_H_

#include <cstdint>
#include <string>
#include <string_view>

namespace larder {

inline std::string BigEndian(uint64_t number, size_t size) {
  std::string bytes(size, '\0');
  for (; size > 0; number >>= 8) bytes[--size] = static_cast<char>(number);
  return bytes;
}

// A packet of the binary protocol, laid out without the product's help.
struct BinaryPacket {
  uint8_t opcode = 0;
  uint16_t status = 0;
  uint32_t opaque = 0;
  uint64_t cas = 0;
  std::string extras;
  std::string key;
  std::string value;

  std::string AsRequest() const { return WithMagic(0x80); }
  std::string AsReply() const { return WithMagic(0x81); }

 private:
  std::string WithMagic(uint8_t magic) const {
    return BigEndian(magic, 1) + BigEndian(opcode, 1) + BigEndian(key.size(), 2) +
           BigEndian(extras.size(), 1) + '\0' + BigEndian(status, 2) +
           BigEndian(extras.size() + key.size() + value.size(), 4) + BigEndian(opaque, 4) +
           BigEndian(cas, 8) + extras + key + value;
  }
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_BINARY_PACKET_H_
