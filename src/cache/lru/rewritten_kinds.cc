#include "larder/cache/rewritten_kinds.h"

#include <bit>

namespace larder {
namespace {

constexpr size_t kKindPrefixSize = 4;

// A kind counts as rewritten from one rewrite in four refills, and is forgotten below one in eight.
constexpr int kRefillsPerRewrite = 4;
constexpr int kLeastRewrites = 8;

}  // namespace

ItemKind KindOf(std::string_view key, Tick expiry, Tick now) {
  auto bits = static_cast<uint64_t>(SecondsLeft(expiry, now));
  for (const char byte : key.substr(0, kKindPrefixSize))
    bits = bits << 8 | static_cast<uint8_t>(byte);
  return static_cast<ItemKind>((bits ^ bits >> 29) * 0xD6E8'FEB8'6659'FD93 >> 32);
}

void RewrittenKinds::CountRefill(ItemKind kind) {
  Entry entry = Load(kind);
  if (entry.tag != TagOf(kind)) return;
  ++entry.refills;
  Store(kind, entry.refills > 2 * kRefillsPerRewrite * (entry.rewrites + 2) ? Entry{} : entry);
}

void RewrittenKinds::CountRewrite(ItemKind kind) {
  Entry entry = Load(kind);
  if (entry.tag != TagOf(kind) && entry.rewrites > 0) {
    --entry.rewrites;  // Of two kinds that share a slot, the one with more rewrites gets it.
  } else {
    if (entry.tag != TagOf(kind)) entry = {.tag = TagOf(kind)};
    ++entry.rewrites;
  }
  Store(kind, entry);
}

bool RewrittenKinds::Contains(ItemKind kind) const {
  const Entry entry = Load(kind);
  return entry.tag == TagOf(kind) && entry.rewrites >= kLeastRewrites &&
         entry.rewrites * kRefillsPerRewrite >= entry.refills;
}

RewrittenKinds::Entry RewrittenKinds::Load(ItemKind kind) const {
  return std::bit_cast<Entry>(entries_[SlotOf(kind)].get());
}

// Halving the counts before they overflow lets the past fade.
void RewrittenKinds::Store(ItemKind kind, Entry entry) {
  if (entry.refills == UINT8_MAX || entry.rewrites == UINT8_MAX) {
    entry.refills /= 2;
    entry.rewrites /= 2;
  }
  entries_[SlotOf(kind)] = std::bit_cast<uint32_t>(entry);
}

}  // namespace larder
