#include <cstring>

#include "larder/base/inlining.h"
#include "protocol/binary_format.h"
#include "protocol/dialects.h"

namespace larder {
namespace {

struct ReplyShape {
  BinaryStatus status = BinaryStatus::kSuccess;
  uint64_t cas = 0;
  std::optional<uint32_t> flags;
  std::string_view key;
  size_t value_size = 0;
};

// Everything but the value.
char* WriteHead(char* out, const Request& request, const ReplyShape& shape) {
  const size_t extras_size = shape.flags ? sizeof *shape.flags : 0;
  const size_t prefix_size = extras_size + shape.key.size();
  const BinaryHeader header{
      .magic = kBinaryReplyMagic,
      .opcode = request.opcode,
      .key_size = WireOrder(static_cast<uint16_t>(shape.key.size())),
      .extras_size = static_cast<uint8_t>(extras_size),
      .data_type = 0,
      .status = WireOrder(static_cast<uint16_t>(shape.status)),
      .body_size = WireOrder(static_cast<uint32_t>(prefix_size + shape.value_size)),
      .opaque = WireOrder(request.opaque),
      .cas = WireOrder(shape.cas)};
  std::memcpy(out, &header, sizeof header);
  out += sizeof header;
  if (shape.flags) out = WriteBigEndian(out, *shape.flags);
  return CopyShort(shape.key, out);
}

void WriteHead(const Request& request, const ReplyShape& shape, OutputQueue& out) {
  const size_t most = sizeof(BinaryHeader) + sizeof(uint32_t) + shape.key.size();
  out.Commit(WriteHead(out.Reserve(most), request, shape));
}

std::string_view TextOf(BinaryStatus status) {
  switch (status) {
    case BinaryStatus::kNotFound:
      return "Not found";
    case BinaryStatus::kExists:
      return "Data exists for key.";
    case BinaryStatus::kTooLarge:
      return "Too large.";
    case BinaryStatus::kInvalid:
      return "Invalid arguments";
    case BinaryStatus::kNotStored:
      return "Not stored.";
    case BinaryStatus::kNotNumeric:
      return "Non-numeric server-side value for incr or decr";
    case BinaryStatus::kAuthFailure:
      return "Auth failure.";
    case BinaryStatus::kUnknownCommand:
      return "Unknown command";
    case BinaryStatus::kOutOfMemory:
      return "Out of memory";
    default:
      return {};
  }
}

BinaryStatus BinaryStatusFor(const Request& request, WriteStatus status) {
  const bool joins = JoinsValues(request.mode);
  switch (status) {
    case WriteStatus::kDone:
      return BinaryStatus::kSuccess;
    case WriteStatus::kNotFound:
      return joins ? BinaryStatus::kNotStored : BinaryStatus::kNotFound;
    case WriteStatus::kAlreadyExists:
      return joins ? BinaryStatus::kNotStored : BinaryStatus::kExists;
    case WriteStatus::kCasMismatch:
      return BinaryStatus::kExists;
    case WriteStatus::kNotNumeric:
      return BinaryStatus::kNotNumeric;
    case WriteStatus::kTooLarge:
      return BinaryStatus::kTooLarge;
    default:
      return BinaryStatus::kOutOfMemory;
  }
}

}  // namespace

char* WriteBinaryHitHead(char* out, const Request& request, const ItemFacts& item) {
  return WriteHead(out, request,
                   {.cas = item.cas,
                    .flags = item.flags,
                    .key = request.wants_key ? request.key : std::string_view(),
                    .value_size = request.wants_value ? item.value_size : 0});
}

void WriteBinaryMiss(const Request& request, OutputQueue& out) {
  if (!request.wants_key) return WriteBinaryError(request, BinaryStatus::kNotFound, out);
  WriteHead(request, {.status = BinaryStatus::kNotFound, .key = request.key}, out);
}

OUT_OF_LINE void WriteBinaryOutcome(const Request& request, WriteStatus status, uint64_t cas,
                                    uint64_t number, OutputQueue& out) {
  if (status != WriteStatus::kDone) {
    WriteBinaryError(request, BinaryStatusFor(request, status), out);
  } else if (request.command == Command::kArithmetic) {
    WriteHead(request, {.cas = cas, .value_size = sizeof number}, out);
    out.Commit(WriteBigEndian(out.Reserve(sizeof number), number));
  } else {
    WriteHead(request, {.cas = request.command == Command::kStore ? cas : 0}, out);
  }
}

void WriteBinaryStat(const Request& request, const Stat& stat, OutputQueue& out) {
  WriteHead(request, {.key = stat.name, .value_size = stat.value.size()}, out);
  out.Append(stat.value);
}

void WriteBinaryReply(const Request& request, BinaryStatus status, std::string_view value,
                      OutputQueue& out) {
  WriteHead(request, {.status = status, .value_size = value.size()}, out);
  out.Append(value);
}

void WriteBinaryError(const Request& request, BinaryStatus status, OutputQueue& out) {
  WriteBinaryReply(request, status, TextOf(status), out);
}

}  // namespace larder
