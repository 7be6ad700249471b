#include "insight/hot_key_table.h"

#include <algorithm>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "larder/base/escape.h"

namespace larder {
namespace {

constexpr std::chrono::seconds kForgetAfter(60);

// One sample that stands for hundreds of requests says nothing about its key; a few do.
constexpr uint8_t kConvincing = 3;

// Ordinary keys stay as they are, and UriDecode() restores the others.
std::string AsOneWord(std::string_view key) {
  std::string word;
  for (const char& byte : key) {
    const bool plain = byte > ' ' && byte <= '~' && byte != '%';
    word += plain ? std::string(1, byte) : UriEncode({&byte, 1});
  }
  return word;
}

}  // namespace

void HotKeyTable::Add(std::string_view key, uint64_t hash, size_t value_size, uint32_t weight,
                      Nanoseconds now) {
  Fade(now);
  if (empty_)
    decay_ = ExponentialDecay(now);  // An idle spell must not dilute the traffic that ends it.
  empty_ = false;
  const size_t slot = Claim(key, hash);
  priorities_[slot] += static_cast<float>(weight);
  Tally& tally = tallies_[slot];
  tally.requests += weight;
  tally.bytes += static_cast<double>(value_size) * weight;
  tally.last_seen = now;
  tally.evidence = weight == 1 ? kConvincing : std::min<uint8_t>(tally.evidence + 1, kConvincing);
}

size_t HotKeyTable::Claim(std::string_view key, uint64_t hash) {
  const auto tag = std::max<uint32_t>(hash >> 32, 1);  // An empty slot has 0.
  const size_t first = hash % (kSlots / kWays) * kWays;
  const auto tags = std::span(tags_).subspan(first).first<kWays>();
  if (const auto match = std::find(tags.begin(), tags.end(), tag); match != tags.end()) {
    return first + (match - tags.begin());
  }
  // Finding the lowest value and then its place takes fewer steps than std::min_element.
  const auto priorities = std::span(priorities_).subspan(first).first<kWays>();
  const float lowest = std::reduce(priorities.begin(), priorities.end(), priorities.front(),
                                   [](float a, float b) { return std::min(a, b); });
  const size_t weakest =
      first + (std::find(priorities.begin(), priorities.end(), lowest) - priorities.begin());
  tags_[weakest] = tag;
  const size_t key_size = key.copy((*keys_)[weakest].data(), kMaxKeySize);
  tallies_[weakest] = {.key_size = static_cast<uint8_t>(key_size)};
  return weakest;
}

void HotKeyTable::Fade(Nanoseconds now) {
  const std::optional<double> factor = decay_.Step(now);
  if (!factor) return;
  empty_ = true;
  for (size_t slot = 0; slot < kSlots; ++slot) {
    Tally& tally = tallies_[slot];
    if (tally.evidence == 0 || now - tally.last_seen > kForgetAfter) {
      tally = {};
      tags_[slot] = 0;
      priorities_[slot] = 0;
      continue;
    }
    priorities_[slot] *= static_cast<float>(*factor);
    tally.requests *= *factor;
    tally.bytes *= *factor;
    empty_ = false;
  }
}

StatList HotKeyTable::Report(Nanoseconds now) {
  Fade(now);
  std::vector<size_t> slots;
  for (size_t slot = 0; slot < kSlots; ++slot) {
    if (tallies_[slot].evidence == kConvincing) slots.push_back(slot);
  }
  std::sort(slots.begin(), slots.end(),
            [this](size_t a, size_t b) { return tallies_[a].requests > tallies_[b].requests; });
  slots.resize(std::min(slots.size(), kMaxRanks));

  const double seconds = std::max(decay_.Seconds(now), 1.0);
  StatList stats;
  for (size_t rank = 1; const size_t slot : slots) {
    const Tally& tally = tallies_[slot];
    stats.Add(fmt::format("{}:key", rank), AsOneWord({(*keys_)[slot].data(), tally.key_size}));
    stats.Add(fmt::format("{}:ops_per_sec", rank), fmt::format("{:.2f}", tally.requests / seconds));
    stats.Add(fmt::format("{}:bytes_per_sec", rank), fmt::format("{:.0f}", tally.bytes / seconds));
    ++rank;
  }
  return stats;
}

void HotKeyTable::Clear() {
  tags_ = {};
  priorities_ = {};
  tallies_ = {};
  empty_ = true;
}

}  // namespace larder
