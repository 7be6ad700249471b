// Increments and decrements.

#include <algorithm>
#include <array>
#include <optional>

#include "cache/core/locked_chain.h"
#include "cache/item/counter_text.h"
#include "cache/operations/key_writer.h"
#include "larder/base/copy_bytes.h"
#include "larder/base/numbers.h"
#include "larder/cache/accessor.h"

namespace larder {
namespace {

// The longest text that is still taken for a number, padding included.
constexpr size_t kLongestNumber = 256;

std::optional<uint64_t> NumberIn(const Slabs& slabs, Item& item, const FlashRecord* record) {
  const ItemShape in_memory{item.key().size(), item.flags() != 0, item.stored_size()};
  if (item.compressed() || slabs.IsLarge(in_memory)) return std::nullopt;
  return ParseCounter(SmallValueOf(item, record));
}

// A number that gets shorter is padded with spaces to the length that it had, as in memcached.
std::string_view Spell(uint64_t number, size_t old_size, std::array<char, kLongestNumber>& buffer) {
  char* const digits_end = WriteDecimal(buffer.data(), number);
  char* const end =
      std::max(digits_end, buffer.data() + (old_size <= buffer.size() ? old_size : 0));
  std::fill(digits_end, end, ' ');
  return {buffer.data(), end};
}

uint64_t Apply(const ArithmeticOptions& options, uint64_t number) {
  return options.decrements ? number - std::min(number, options.delta) : number + options.delta;
}

// Why the item cannot be counted with, in the order in which memcached finds it out.
WriteStatus CheckCounter(const ArithmeticOptions& options, const Item& item) {
  if (item.original_size() == 0) return WriteStatus::kNotNumeric;
  if (options.expected_cas.value_or(item.cas()) != item.cas()) return WriteStatus::kCasMismatch;
  return LacksValueOf(item, options.flash_record) ? WriteStatus::kOnFlash : WriteStatus::kDone;
}

}  // namespace

WriteResult Accessor::Adjust(const HashedKey& key, const ArithmeticOptions& options) {
  using enum CacheCounter;
  const ThreadContext& thread = engine_->thread;
  const CacheCounter hits = options.decrements ? kDecrementHits : kIncrementHits;
  const CacheCounter misses = options.decrements ? kDecrementMisses : kIncrementMisses;
  std::array<char, kLongestNumber> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  KeyWriter writer(*engine_, key);
  do {
    LockedChain chain(engine_->store, key);
    Item* const old = chain.item();
    Contents contents{.value = std::string_view(), .cas = options.new_cas};
    uint64_t number = options.initial;
    size_t old_size = 0;
    Tick previous_expiry = kNever;
    if (old != nullptr) {
      const WriteStatus status = CheckCounter(options, *old);
      if (status != WriteStatus::kDone) return {status};
      const std::optional<uint64_t> old_number =
          NumberIn(engine_->slabs, *old, options.flash_record);
      if (!old_number) return {WriteStatus::kNotNumeric};
      number = Apply(options, *old_number);
      old_size = old->original_size();
      previous_expiry = old->expiry();
      contents.flags = old->flags();
      contents.expiry = options.new_expiry.value_or(previous_expiry);
      contents.marks = old->marks();
      contents.shows_use = true;
      old->MarkInUse();  // A counter is in use even if nobody reads it.
    } else if (options.expiry_if_created) {
      contents.expiry = *options.expiry_if_created;
      contents.marks = options.marks_if_created;
    } else {
      thread.Count(kNoClass, misses);
      return {WriteStatus::kNotFound};
    }
    contents.value = Spell(number, old_size, buffer);
    if (old != nullptr && !old->on_flash() && contents.value.size() == old_size) {
      // The same item lives on, so nothing arrives or leaves.
      CopyBytes(contents.value.bytes, old->first_value_part().data());
      old->set_cas(chain.ChooseCas(contents.cas));
      old->set_last_access(thread.now());
      chain.ChangeExpiry(*old, contents.expiry);
    } else if (!writer.TryWrite(chain, contents)) {
      continue;
    }
    WriteResult result = writer.ResultFor(*chain.item());
    result.number = number;
    result.created = old == nullptr;
    result.previous_expiry = previous_expiry;
    if (old != nullptr) thread.Count(result.class_id, hits);
    return result;
  } while (writer.MakeRoom());
  return writer.NoMemory();
}

}  // namespace larder
