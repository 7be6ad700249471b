#include "bench/load/traffic.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <cmath>
#include <cstring>
#include <stdexcept>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

constexpr size_t kDigits = 16;
constexpr std::string_view kKeyPrefix = "key:";
constexpr size_t kPacketHeaderSize = 24;

enum Opcode : char { kGet = 0x00, kSet = 0x01, kNoop = 0x0A, kQuietGetWithKey = 0x0D };

std::string KeyOf(uint64_t id) {
  return fmt::format("{}{:016x}", kKeyPrefix, id * 0x9E3779B97F4A7C15);
}

std::string BigEndian(size_t number) {
  const uint32_t word = htonl(static_cast<uint32_t>(number));
  return {reinterpret_cast<const char*>(&word), sizeof word};
}

std::string Packet(Opcode opcode, const std::string& extras, const std::string& key,
                   const std::string& value) {
  std::string header(kPacketHeaderSize, '\0');
  header[0] = '\x80';
  header[1] = opcode;
  header[3] = static_cast<char>(key.size());
  header[4] = static_cast<char>(extras.size());
  header.replace(8, 4, BigEndian(extras.size() + key.size() + value.size()));
  return header + extras + key + value;
}

[[noreturn]] void Complain(std::string_view what, std::string_view bytes) {
  throw std::runtime_error(fmt::format("{}: {}", what, Printable(bytes.substr(0, 80))));
}

// `key` is empty if the reply does not name it.
void CheckValue(std::string_view key, std::string_view value) {
  const std::string_view digits = value.substr(0, kDigits);
  if (!value.ends_with(digits) || !(key.empty() || key.ends_with(digits)))
    Complain("wrong value", value);
}

// Each of the next two returns the size of the first part of `input`, or zero if it is incomplete.
size_t CheckPacket(std::string_view input, ReplyTally& tally) {
  if (input.size() < kPacketHeaderSize) return 0;
  uint32_t body_size = 0;
  std::memcpy(&body_size, &input[8], sizeof body_size);
  body_size = ntohl(body_size);
  if (input.size() < kPacketHeaderSize + body_size) return 0;

  const bool retrieves = input[1] == kGet || input[1] == kQuietGetWithKey;
  if (input[7] != 0 && !retrieves) Complain("unexpected reply", input);
  if (input[7] == 0 && retrieves) {
    const std::string_view body = input.substr(kPacketHeaderSize, body_size).substr(input[4]);
    CheckValue(body.substr(0, input[3]), body.substr(input[3]));
    ++tally.hits;
  }
  if (input[1] != kQuietGetWithKey) ++tally.replies;
  return kPacketHeaderSize + body_size;
}

size_t CheckLine(std::string_view input, bool hit_ends_reply, ReplyTally& tally) {
  const size_t line_end = input.find('\n');
  if (line_end == std::string_view::npos) return 0;
  const std::string_view line = input.substr(0, line_end - 1);
  if (!line.starts_with("VA")) {
    if (line != "END" && line != "STORED" && line.size() != 2) {
      // A full memcached refuses a store now and then, although it may evict.
      if (!line.starts_with("SERVER_ERROR out of memory")) Complain("unexpected reply", line);
      ++tally.refusals;
    }
    ++tally.replies;
    return line_end + 1;
  }
  // "VALUE <key> 0 <size>..." or "VA <size>...".
  const std::string_view key = line[2] == 'L' ? line.substr(6, kKeyPrefix.size() + kDigits) : "";
  const std::string_view rest = line.substr(key.empty() ? 3 : 9 + key.size());
  const size_t size = ParseInteger<size_t>(rest.substr(0, rest.find(' '))).value_or(0);
  if (input.size() < line_end + size + 3) return 0;
  if (size < 2 * kDigits) Complain("wrong size", line);
  CheckValue(key, input.substr(line_end + 1, size));
  ++tally.hits;
  if (hit_ends_reply) ++tally.replies;
  return line_end + size + 3;
}

}  // namespace

Batch Traffic::Next() {
  Batch batch;
  while (batch.replies < shape_.depth) {
    if (random_() % 100 >= shape_.set_percent) {
      AddRetrieval(batch);
    } else {
      AddSet(shape_.sets_new_keys ? next_new_key_++ : PickKey(), batch);
    }
  }
  return batch;
}

void Traffic::AddSet(uint64_t id, Batch& batch) {
  const std::string key = KeyOf(id);
  std::string value(shape_.value_size + random_() % (shape_.value_spread + 1), 'v');
  value.replace(0, kDigits, key, kKeyPrefix.size());
  value.replace(value.size() - kDigits, kDigits, key, kKeyPrefix.size());
  if (shape_.wire == Wire::kBinary) {
    batch.bytes += Packet(kSet, BigEndian(0) + BigEndian(shape_.ttl), key, value);
  } else if (shape_.wire == Wire::kMeta) {
    batch.bytes += fmt::format("ms {} {} T{}\r\n{}\r\n", key, value.size(), shape_.ttl, value);
  } else {
    batch.bytes += fmt::format("set {} 0 {} {}\r\n{}\r\n", key, shape_.ttl, value.size(), value);
  }
  ++batch.replies;
  ++batch.operations;
}

// Inverts the continuous form of Zipf's distribution.
uint64_t Traffic::PickKey() {
  const double share =
      std::pow(std::generate_canonical<double, 53>(random_), 1 / (1 - shape_.skew));
  return static_cast<uint64_t>(share * static_cast<double>(shape_.keys));
}

// Several keys are asked for as each protocol's clients do: quietly, and with a no-op at the end.
void Traffic::AddRetrieval(Batch& batch) {
  const bool several = shape_.keys_per_get > 1;
  std::string& out = batch.bytes;
  if (shape_.wire == Wire::kBinary) {
    for (size_t i = 0; i < shape_.keys_per_get; ++i) {
      out += Packet(several ? kQuietGetWithKey : kGet, "", KeyOf(PickKey()), "");
    }
    if (several) out += Packet(kNoop, "", "", "");
  } else if (shape_.wire == Wire::kMeta) {
    for (size_t i = 0; i < shape_.keys_per_get; ++i) {
      out += "mg " + KeyOf(PickKey()) + (several ? " v f k q\r\n" : " v f\r\n");
    }
    if (several) out += "mn\r\n";
  } else {
    out += shape_.wire == Wire::kGets ? "gets" : "get";
    for (size_t i = 0; i < shape_.keys_per_get; ++i) out += " " + KeyOf(PickKey());
    out += "\r\n";
  }
  ++batch.replies;
  batch.operations += shape_.keys_per_get;
}

BatchPool MakeBatchPool(const TrafficShape& shape) {
  BatchPool pool;
  if (shape.sets_new_keys) return pool;
  Traffic traffic(shape);
  for (size_t bytes = 0, operations = 0; bytes < 192 * kMiB && operations < 4'000'000;) {
    const Batch& batch = pool.emplace_back(traffic.Next());
    bytes += batch.bytes.size();
    operations += batch.operations;
  }
  return pool;
}

ReplyTally CheckReplies(const TrafficShape& shape, std::string_view& input) {
  const bool hit_ends_reply = shape.wire == Wire::kMeta && shape.keys_per_get == 1;
  ReplyTally tally;
  while (const size_t used = shape.wire == Wire::kBinary
                                 ? CheckPacket(input, tally)
                                 : CheckLine(input, hit_ends_reply, tally)) {
    input.remove_prefix(used);
  }
  return tally;
}

}  // namespace larder
