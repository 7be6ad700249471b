#include "tests/soak/truth.h"

#include <fmt/format.h>

#include <cstring>
#include <random>

#include "larder/base/numbers.h"
#include "tests/soak/link.h"

namespace larder {
namespace {

struct RecordHead {
  uint32_t key;
  uint32_t change;
  uint32_t size;
};

}  // namespace

Truth::Truth() : noise_(2 * kLargestValue, '\0') {
  std::minstd_rand random(1);
  // For --compression, three stretches in four have only 16 different bytes.
  constexpr size_t kStretch = 100'000;
  for (size_t i = 0; i < noise_.size(); ++i) {
    noise_[i] = static_cast<char>(random() >> 8 & (i / kStretch % 4 == 0 ? 0xFF : 0x0F));
  }
}

std::string Truth::NameOf(uint32_t key) {
  const size_t padding = key % 97 == 0 ? key % 244 : key % 16;
  return std::string(padding, 'k') + '-' + std::to_string(key);
}

bool Truth::IsName(std::string_view name) {
  const std::optional<uint32_t> key = ParseInteger<uint32_t>(name.substr(name.find('-') + 1));
  return key && *key < kKeys && NameOf(*key) == name;
}

std::string Truth::Record(uint32_t key, uint32_t change, size_t size) const {
  const RecordHead head{key, change, static_cast<uint32_t>(std::max(size, sizeof head))};
  const size_t start = (key * size_t{7919} + change * size_t{104'729}) % kLargestValue;
  return std::string(reinterpret_cast<const char*>(&head), sizeof head)
      .append(noise_, start, head.size - sizeof head);
}

void Truth::Write(uint32_t key, FunctionRef<void(uint32_t change)> send) {
  const uint32_t change = ++keys_[key].begun;
  send(change);
  keys_[key].acknowledged = change;
  ForbidBefore(key, change);
}

void Truth::Delete(uint32_t key, FunctionRef<void()> send) {
  send();
  ForbidBefore(key, keys_[key].begun + 1);
}

void Truth::Drop(bool only_with_ttl, FunctionRef<void()> send) {
  std::vector<uint32_t> dropped(kKeys);
  for (uint32_t key = 0; key < kKeys; ++key) dropped[key] = keys_[key].acknowledged;
  send();
  for (uint32_t key = 0; key < kKeys; ++key) {
    if (!only_with_ttl || TtlOf(key) > 0) ForbidBefore(key, dropped[key] + 1);
  }
}

void Truth::Check(uint32_t key, uint32_t oldest_allowed, const SoakHit& hit) const {
  const auto fault = [&](std::string_view what) {
    return SoakFault(
        fmt::format("{} has {} ({} bytes, flags {})", hit.key, what, hit.value.size(), hit.flags));
  };
  // A set gives its number as the flags, and each append has the next.
  uint32_t next = hit.flags;
  std::string_view rest = hit.value;
  do {
    RecordHead head{};
    rest.copy(reinterpret_cast<char*>(&head), sizeof head);
    const std::string record = Record(key, next++, std::min<size_t>(head.size, rest.size()));
    if (!rest.starts_with(record)) throw fault("a wrong value");
    rest.remove_prefix(record.size());
  } while (!rest.empty());

  const uint32_t last = next - 1;
  if (last > keys_[key].begun) throw fault("a value that was never stored");
  if (last < oldest_allowed) {
    throw fault(fmt::format("a stale value: change {}, not {} or later", last, oldest_allowed));
  }
}

void Truth::ForbidBefore(uint32_t key, uint32_t change) {
  std::atomic<uint32_t>& oldest = keys_[key].oldest_allowed;
  for (uint32_t seen = oldest; seen < change && !oldest.compare_exchange_weak(seen, change);) {
  }
}

}  // namespace larder
