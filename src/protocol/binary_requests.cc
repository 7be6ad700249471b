#include "protocol/binary_requests.h"

#include <array>
#include <cstdint>
#include <cstring>

#include "larder/protocol/request_parser.h"
#include "protocol/binary_format.h"

namespace larder {
namespace {

enum Trait : uint8_t {
  kQuiet = 1,
  kNeedsKey = 2,
  kMayHaveValue = 4,
  kReturnsValue = 8,
  kReturnsKey = 16,
  kDecrements = 32,
};

struct Opcode {
  Command command = Command::kRefusal;  // For an opcode that is unknown.
  uint8_t extras_size = 0;
  uint8_t traits = 0;
  StoreMode mode = StoreMode::kSet;

  bool Has(Trait trait) const { return (traits & trait) != 0; }
};

constexpr std::array<Opcode, 256> MakeOpcodes() {
  std::array<Opcode, 256> table{};
  const auto with_quiet_form = [&table](size_t loud, size_t quiet, Opcode opcode) {
    table[loud] = opcode;
    opcode.traits |= kQuiet;
    table[quiet] = opcode;
  };
  using enum Command;
  constexpr uint8_t kGets = kNeedsKey | kReturnsValue;
  constexpr uint8_t kCarries = kNeedsKey | kMayHaveValue;
  with_quiet_form(0x00, 0x09, {kFetch, 0, kGets});                // get
  with_quiet_form(0x0C, 0x0D, {kFetch, 0, kGets | kReturnsKey});  // getk
  with_quiet_form(0x1D, 0x1E, {kFetch, 4, kGets});                // gat
  with_quiet_form(0x23, 0x24, {kFetch, 4, kGets | kReturnsKey});  // gatk
  table[0x1C] = {kFetch, 4, kNeedsKey};                           // touch
  with_quiet_form(0x01, 0x11, {kStore, 8, kCarries, StoreMode::kSet});
  with_quiet_form(0x02, 0x12, {kStore, 8, kCarries, StoreMode::kAdd});
  with_quiet_form(0x03, 0x13, {kStore, 8, kCarries, StoreMode::kReplace});
  with_quiet_form(0x0E, 0x19, {kStore, 0, kCarries, StoreMode::kAppend});
  with_quiet_form(0x0F, 0x1A, {kStore, 0, kCarries, StoreMode::kPrepend});
  with_quiet_form(0x04, 0x14, {kDelete, 0, kNeedsKey});
  with_quiet_form(0x05, 0x15, {kArithmetic, 20, kNeedsKey});
  with_quiet_form(0x06, 0x16, {kArithmetic, 20, kNeedsKey | kDecrements});
  with_quiet_form(0x07, 0x17, {kBinaryQuit});
  with_quiet_form(0x08, 0x18, {kBinaryFlush, 4});
  table[0x0A] = {kNoop};
  table[0x0B] = {kBinaryVersion};
  table[0x10] = {kBinaryStats};
  table[0x20] = {kSaslMechanisms};
  table[0x21] = {kSaslStart, 0, kCarries};
  table[0x22] = {kSaslStep, 0, kCarries};
  return table;
}

constexpr std::array<Opcode, 256> kOpcodes = MakeOpcodes();

// As the time of an increment, this forbids creating the key.
constexpr uint32_t kDoNotCreate = UINT32_MAX;

struct BodySizes {
  size_t extras;
  size_t key;
  size_t value;
};

bool IsWellFormed(const Opcode& opcode, const BodySizes& sizes) {
  const bool extras_fit = sizes.extras == opcode.extras_size ||
                          (opcode.command == Command::kBinaryFlush && sizes.extras == 0);
  const bool key_fits =
      opcode.command == Command::kBinaryStats || (sizes.key > 0) == opcode.Has(kNeedsKey);
  const size_t max_value_size = opcode.command == Command::kStore ? UINT32_MAX
                                : opcode.Has(kMayHaveValue)       ? kMaxLoginSize
                                                                  : 0;
  return extras_fit && key_fits && sizes.value <= max_value_size;
}

bool AllowedBeforeLogin(Command command) {
  return command == Command::kBinaryVersion || command >= Command::kSaslMechanisms;
}

// Why a packet cannot be served, if that is so.
BinaryStatus Check(const Opcode& opcode, const BodySizes& sizes, bool admitted) {
  if (!admitted && !AllowedBeforeLogin(opcode.command)) return BinaryStatus::kAuthFailure;
  if (sizes.key > kMaxKeySize) return BinaryStatus::kInvalid;
  if (opcode.command == Command::kRefusal) return BinaryStatus::kUnknownCommand;
  return IsWellFormed(opcode, sizes) ? BinaryStatus::kSuccess : BinaryStatus::kInvalid;
}

void ReadExtras(std::string_view extras, Request& request) {
  if (extras.empty()) return;
  // Whatever else they hold, they end in a time.
  const auto time = ReadBigEndian<uint32_t>(extras.end() - sizeof(uint32_t));
  if (request.command == Command::kArithmetic) {
    request.delta = ReadBigEndian<uint64_t>(extras.data());
    request.initial = ReadBigEndian<uint64_t>(extras.data() + sizeof(uint64_t));
    if (time != kDoNotCreate) request.ttl_if_created = time;
    return;
  }
  request.ttl = time;
  if (request.command == Command::kStore) request.flags = ReadBigEndian<uint32_t>(extras.data());
}

void Describe(const Opcode& opcode, uint64_t cas, Request& request) {
  request.command = opcode.command;
  request.mode = opcode.mode;
  request.quiet = opcode.Has(kQuiet);
  request.wants_value = opcode.Has(kReturnsValue);
  request.wants_key = opcode.Has(kReturnsKey);
  request.decrements = opcode.Has(kDecrements);
  request.plain =
      opcode.command == Command::kFetch
          ? opcode.extras_size == 0
          : opcode.command == Command::kStore && opcode.mode == StoreMode::kSet && cas == 0;
  if (cas == 0 || opcode.command == Command::kFetch) return;
  request.expected_cas = cas;
  if (request.mode == StoreMode::kAdd) request.mode = StoreMode::kSet;  // It is a `cas` now.
}

}  // namespace

BinaryExtent ParseBinary(std::string_view input, bool admitted, RequestBatch& batch) {
  BinaryHeader header;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  if (input.size() < sizeof header) return {};
  std::memcpy(&header, input.data(), sizeof header);
  const size_t body_size = WireOrder(header.body_size);
  const size_t prefix_size = size_t{header.extras_size} + WireOrder(header.key_size);

  Request& request = batch.Add(Command::kRefusal, Dialect::kBinary);
  request.opcode = header.opcode;
  request.opaque = WireOrder(header.opaque);
  if (header.magic != kBinaryRequestMagic || body_size < prefix_size) {
    request.refusal = BinaryStatus::kUnknownCommand;
    request.quiet = header.magic != kBinaryRequestMagic;
    request.closes = true;
    return {.used = sizeof header};
  }
  const Opcode& opcode = kOpcodes[header.opcode];
  const BodySizes sizes{header.extras_size, WireOrder(header.key_size), body_size - prefix_size};
  request.refusal = Check(opcode, sizes, admitted);
  if (request.refusal != BinaryStatus::kSuccess) {
    request.closes = request.refusal != BinaryStatus::kUnknownCommand;
    return {.used = sizeof header, .to_discard = body_size};
  }

  request.value_follows = opcode.command == Command::kStore && sizes.value > kMaxSmallItemSize;
  const size_t size = sizeof header + (request.value_follows ? prefix_size : body_size);
  if (input.size() < size) {
    batch.RemoveLast();
    return {};
  }
  const std::string_view body = input.substr(sizeof header, size - sizeof header);
  Describe(opcode, WireOrder(header.cas), request);
  ReadExtras(body.substr(0, sizes.extras), request);
  request.key = body.substr(sizes.extras, sizes.key);
  request.value = body.substr(prefix_size);
  request.value_size = static_cast<uint32_t>(sizes.value);
  return {.used = size};
}

}  // namespace larder
