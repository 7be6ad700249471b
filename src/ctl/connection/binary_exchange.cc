#include "ctl/connection/binary_exchange.h"

#include <cstddef>

#include "larder/base/numbers.h"

namespace larder {
namespace {

struct PacketField {
  size_t offset;
  size_t size;
};

constexpr size_t kPacketHeaderSize = 24;
constexpr PacketField kMagicField = {0, 1};
constexpr PacketField kOpcodeField = {1, 1};
constexpr PacketField kKeySizeField = {2, 2};
constexpr PacketField kExtrasSizeField = {4, 1};
constexpr PacketField kStatusField = {6, 2};
constexpr PacketField kBodySizeField = {8, 4};

constexpr size_t kRequestMagic = 0x80;
constexpr size_t kResponseMagic = 0x81;
constexpr size_t kMaxResponseBody = 64 * kKiB;

void PutField(std::string& header, PacketField field, size_t value) {
  for (size_t i = field.size; i-- > 0; value >>= 8) {
    header[field.offset + i] = static_cast<char>(value);
  }
}

size_t GetField(std::string_view header, PacketField field) {
  size_t value = 0;
  for (const char byte : header.substr(field.offset, field.size)) {
    value = value << 8 | static_cast<uint8_t>(byte);
  }
  return value;
}

Status ReadUpToSize(ServerLink& link, size_t size, std::string& packet) {
  while (packet.size() < size) {
    const Result<std::string_view> piece = link.ReadSome(size - packet.size());
    LARDER_RETURN_IF_ERROR(piece);
    packet += *piece;
    // Checked at once, since a line of text may be shorter than a header.
    if (GetField(packet, kMagicField) != kResponseMagic) return link.Unexpected(packet);
  }
  return {};
}

}  // namespace

void QueueBinaryRequest(ServerLink& link, BinaryOpcode opcode, std::string_view key,
                        std::string_view value) {
  std::string header(kPacketHeaderSize, '\0');
  PutField(header, kMagicField, kRequestMagic);
  PutField(header, kOpcodeField, static_cast<size_t>(opcode));
  PutField(header, kKeySizeField, key.size());
  PutField(header, kBodySizeField, key.size() + value.size());
  link.Queue(header);
  link.Queue(key);
  link.Queue(value);
}

Result<BinaryResponse> ReadBinaryResponse(ServerLink& link) {
  std::string packet;
  LARDER_RETURN_IF_ERROR(ReadUpToSize(link, kPacketHeaderSize, packet));
  const size_t body_size = GetField(packet, kBodySizeField);
  const size_t extras_size = GetField(packet, kExtrasSizeField);
  const size_t key_size = GetField(packet, kKeySizeField);
  if (body_size > kMaxResponseBody || extras_size + key_size > body_size) {
    return link.Unexpected(packet);
  }
  LARDER_RETURN_IF_ERROR(ReadUpToSize(link, kPacketHeaderSize + body_size, packet));
  const size_t key_offset = kPacketHeaderSize + extras_size;
  return BinaryResponse{.ok = GetField(packet, kStatusField) == 0,
                        .key = packet.substr(key_offset, key_size),
                        .value = packet.substr(key_offset + key_size)};
}

}  // namespace larder
