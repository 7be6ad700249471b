// The operations that store or delete a value.

#include <optional>

#include "cache/core/locked_chain.h"
#include "cache/operations/key_writer.h"
#include "larder/base/inlining.h"
#include "larder/cache/accessor.h"

namespace larder {
namespace {

// memcached's layout decides what is too large, so that the same values fit in both.
constexpr size_t kMemcachedItemOverhead = 51;

// The StoreOptions of a plain set. Most are constants, so the compiler leaves out of Write what
// only other stores need.
struct SetOptions {
  uint32_t flags;
  Tick expiry;

  // NOLINTBEGIN(readability-identifier-naming)
  static constexpr StoreMode mode = StoreMode::kSet;
  static constexpr ItemMarks marks{};
  static constexpr bool creates = false;
  static constexpr bool accepts_older_cas = false;
  static constexpr bool fills_miss = false;
  static constexpr bool leaves_unused = false;
  static constexpr std::optional<uint64_t> expected_cas{};
  static constexpr std::optional<uint64_t> new_cas{};
  static constexpr const FlashRecord* flash_record = nullptr;
  // NOLINTEND(readability-identifier-naming)
};

ItemShape ShapeOf(const HashedKey& key, uint32_t flags, const ValueSource& value) {
  return {key.text.size(), flags != 0, value.size()};
}

bool ComparesCas(const auto& options) {
  return options.expected_cas && options.mode != StoreMode::kAdd;
}

WriteStatus CheckPrecondition(const auto& options, const Item* old) {
  if (old == nullptr) {
    const bool needs_item = JoinsValues(options.mode)
                                ? !options.creates
                                : options.mode == StoreMode::kReplace || ComparesCas(options);
    return needs_item ? WriteStatus::kNotFound : WriteStatus::kDone;
  }
  if (options.mode == StoreMode::kAdd) return WriteStatus::kAlreadyExists;
  // As in memcached, zero is no CAS value: a join ignores it, and for others it matches no item.
  if (options.expected_cas == 0U) {
    return JoinsValues(options.mode) ? WriteStatus::kDone : WriteStatus::kCasMismatch;
  }
  if (!options.expected_cas || *options.expected_cas == old->cas()) return WriteStatus::kDone;
  const bool tolerated =
      options.accepts_older_cas && !JoinsValues(options.mode) && *options.expected_cas < old->cas();
  return tolerated ? WriteStatus::kDone : WriteStatus::kCasMismatch;
}

Contents ContentsFor(const auto& options, const ValueSource& value, const Item* old) {
  Contents contents{.value = value,
                    .flags = options.flags,
                    .expiry = options.expiry,
                    .marks = options.marks,
                    .cas = options.new_cas};
  if (old == nullptr) return contents;
  if (JoinsValues(options.mode)) {
    contents.join =
        options.mode == StoreMode::kAppend ? Contents::Join::kAfter : Contents::Join::kBefore;
    contents.flash_record = options.flash_record;
    contents.flags = old->flags();
    contents.expiry = old->expiry();
    contents.shows_use = true;
  } else if (options.expected_cas && *options.expected_cas != old->cas()) {
    contents.expiry = old->expiry();
    contents.marks.stale = true;
    contents.marks.win_sent = old->marks().win_sent;
  }
  return contents;
}

void CountStore(const ThreadContext& thread, const auto& options, ClassId class_id,
                WriteStatus status) {
  if (options.fills_miss) return;
  CacheCounter outcome = CacheCounter::kOtherStores;
  if (ComparesCas(options) && !JoinsValues(options.mode)) {
    if (status == WriteStatus::kDone) outcome = CacheCounter::kCasHits;
    if (status == WriteStatus::kNotFound) outcome = CacheCounter::kCasMisses;
    if (status == WriteStatus::kCasMismatch) outcome = CacheCounter::kCasMismatches;
  }
  thread.Count(class_id, outcome);
}

// Whether the sender of such a store believes any present value to be outdated.
bool Supersedes(const auto& options) {
  return options.mode == StoreMode::kSet && !options.expected_cas;
}

OUT_OF_LINE void RemoveOutdated(ItemStore& store, const HashedKey& key) {
  LockedChain chain(store, key);
  if (chain.item() != nullptr) chain.Remove(*chain.item(), Departure::kDeleted);
}

}  // namespace

bool Accessor::Fits(size_t key_size, uint32_t flags, size_t value_size) const {
  const CacheConfig& config = engine_->config;
  const size_t overhead = kMemcachedItemOverhead + (config.keeps_cas ? sizeof(uint64_t) : 0) +
                          (flags != 0 ? sizeof flags : 0);
  return overhead + key_size + value_size <= config.max_item_size;
}

WriteResult Accessor::RefuseTooLarge(const HashedKey& key, const StoreOptions& options) {
  engine_->thread.Count(kNoClass, CacheCounter::kTooLarge);
  if (Supersedes(options)) RemoveOutdated(engine_->store, key);
  return {WriteStatus::kTooLarge};
}

std::unique_ptr<IncomingValue> Accessor::Receive(const HashedKey& key, uint32_t flags,
                                                 size_t size) {
  return std::make_unique<IncomingValue>(engine_->allocator, engine_->slabs, key, flags, size);
}

OUT_OF_LINE WriteResult Accessor::Store(const HashedKey& key, const StoreOptions& options,
                                        ValueSource value) {
  if (!Fits(key.text.size(), options.flags, value.size())) return RefuseTooLarge(key, options);
  if (engine_->config.compresses) [[unlikely]]
    return CompressAndStore(key, options, value);
  return StoreAsIs(key, options, value);
}

bool Accessor::SurelyStoresAsIs(const HashedKey& key, std::string_view value) const {
  constexpr size_t kMostOverhead = kMemcachedItemOverhead + sizeof(uint64_t) + sizeof(uint32_t);
  const CacheConfig& config = engine_->config;
  return !config.compresses &&
         kMostOverhead + key.text.size() + value.size() <= config.max_item_size;
}

// SetAnew would overwrite too, but only after it has got ready to make room.
HOT_PATH OUT_OF_LINE WriteResult Accessor::Overwrite(const HashedKey& key, uint32_t flags,
                                                     Tick expiry, std::string_view value) {
  if (!SurelyStoresAsIs(key, value)) [[unlikely]]
    return SetAnew(key, flags, expiry, value);
  ThreadEngine& engine = *engine_;
  const SetOptions options{flags, expiry};
  LockedKey locked(engine.store, key);
  const ClassId class_id = locked.has_live_item() && expiry > engine.thread.now()
                               ? TryOverwrite(engine, locked, ContentsFor(options, value, nullptr))
                               : kNoClass;
  if (class_id == kNoClass) {
    locked.Unlock();
    return SetAnew(key, flags, expiry, value);
  }
  CountStore(engine.thread, options, class_id, WriteStatus::kDone);
  return {.class_id = class_id,
          .value_size = static_cast<uint32_t>(value.size()),
          .expiry = expiry,
          .cas = locked.item()->cas()};
}

HOT_PATH OUT_OF_LINE WriteResult Accessor::SetAnew(const HashedKey& key, uint32_t flags,
                                                   Tick expiry, std::string_view value) {
  if (!SurelyStoresAsIs(key, value)) [[unlikely]]
    return Store(key, {.flags = flags, .expiry = expiry}, value);
  return Write(key, SetOptions{flags, expiry}, value);
}

HOT_PATH WriteResult Accessor::StoreAsIs(const HashedKey& key, const StoreOptions& options,
                                         ValueSource value) {
  return Write(key, options, value);
}

template <typename Options>
WriteResult Accessor::Write(const HashedKey& key, const Options& options, ValueSource value) {
  const ThreadContext& thread = engine_->thread;
  const auto refuse = [&](WriteStatus status) {
    const ItemShape shape = ShapeOf(key, options.flags, value);
    CountStore(thread, options, engine_->slabs.ClassFor(shape), status);
    return WriteResult{status};
  };

  // In a full cache, an item that has expired already is not worth another's place.
  const bool pointless = options.expiry <= thread.now() && engine_->slabs.pages().available() == 0;
  KeyWriter writer(*engine_, key);
  if (!pointless && value.incoming == nullptr &&
      CheckPrecondition(options, nullptr) == WriteStatus::kDone) {
    writer.PrepareFor(options.flags, value.size());
  }
  do {
    LockedChain chain(engine_->store, key);
    Item* const old = chain.item();
    if (const WriteStatus status = CheckPrecondition(options, old); status != WriteStatus::kDone) {
      if (status == WriteStatus::kAlreadyExists) old->MarkInUse();
      return refuse(status);
    }
    Contents contents = ContentsFor(options, value, old);
    if (contents.join != Contents::Join::kNone &&
        !Fits(key.text.size(), contents.flags, value.size() + old->original_size())) {
      return refuse(WriteStatus::kAlreadyExists);
    }
    if (contents.join != Contents::Join::kNone && LacksValueOf(*old, options.flash_record)) {
      return {WriteStatus::kOnFlash};
    }
    if (pointless && contents.expiry <= thread.now() && !options.fills_miss) [[unlikely]] {
      const WriteResult result = chain.PutExpired(ShapeOf(key, options.flags, value), contents.cas);
      CountStore(thread, options, result.class_id, result.status);
      return result;
    }
    if (writer.TryWrite(chain, contents)) {
      if (options.fills_miss) chain.item()->set_fetched(!options.leaves_unused);
      CountStore(thread, options, writer.class_id(), WriteStatus::kDone);
      return {.class_id = writer.class_id(),
              .value_size = static_cast<uint32_t>(writer.value_size()),
              .expiry = contents.expiry,
              .cas = chain.item()->cas()};
    }
    // It must not be evicted to make room for its own next value.
    if (old != nullptr) old->MarkInUse();
  } while (writer.MakeRoom());
  if (Supersedes(options)) RemoveOutdated(engine_->store, key);
  return writer.NoMemory();
}

WriteResult Accessor::Delete(const HashedKey& key, const DeleteOptions& options) {
  const ThreadContext& thread = engine_->thread;
  KeyWriter writer(*engine_, key);
  do {
    LockedChain chain(engine_->store, key);
    Item* const item = chain.item();
    if (item == nullptr || options.expected_cas.value_or(item->cas()) != item->cas()) {
      thread.Count(kNoClass, CacheCounter::kDeleteMisses);
      return {item == nullptr ? WriteStatus::kNotFound : WriteStatus::kCasMismatch};
    }
    const WriteResult result = writer.ResultFor(*item);
    const ItemMarks marks{.stale = options.invalidates, .binary_key = item->marks().binary_key};
    if (options.empties) {
      const bool keeps_cas = !options.invalidates && !options.new_cas;
      if (!writer.TryWrite(chain, {.value = std::string_view(),
                                   .flags = options.flags,
                                   .expiry = options.new_expiry.value_or(kNever),
                                   .marks = marks,
                                   .cas = keeps_cas ? item->cas() : options.new_cas})) {
        continue;
      }
    } else if (options.invalidates) {
      item->set_marks(marks);
      item->set_cas(chain.ChooseCas(options.new_cas));
      if (options.new_expiry) chain.ChangeExpiry(*item, *options.new_expiry);
    } else {
      chain.Remove(*item, Departure::kDeleted);
    }
    if (!options.invalidates) thread.Count(result.class_id, CacheCounter::kDeleteHits);
    return result;
  } while (writer.MakeRoom());
  // Emptying must not leave the value readable, so without memory it deletes.
  return Delete(key, {.expected_cas = options.expected_cas});
}

void Accessor::AllowEvictions() { engine_->evictor.LiftRestrictions(); }

WriteStatus Accessor::RestoreAsIs(const HashedKey& key, const ItemAttributes& attributes,
                                  ValueSource value) {
  // Hot and cold are not told apart in a snapshot, and an original must not pass for a refill.
  const Contents contents{.value = value,
                          .flags = attributes.flags,
                          .expiry = attributes.expiry,
                          .marks = attributes.marks,
                          // Zero comes from a cache that kept no CAS values.
                          .cas = attributes.cas != 0 ? std::optional(attributes.cas) : std::nullopt,
                          .segment = attributes.proven ? Segment::kWarm : Segment::kHot};
  KeyWriter writer(*engine_, key);
  do {
    LockedChain chain(engine_->store, key);
    if (!writer.TryWrite(chain, contents)) continue;
    Item& item = *chain.item();
    item.set_last_access(attributes.last_access);
    item.set_fetched(attributes.fetched);
    item.set_hits(attributes.recent_hits);
    return WriteStatus::kDone;
  } while (writer.MakeRoom());
  return WriteStatus::kNoMemory;
}

}  // namespace larder
