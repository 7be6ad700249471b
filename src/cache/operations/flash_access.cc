#include "larder/cache/flash_access.h"

#include <algorithm>

#include "cache/compression/held_value.h"
#include "cache/core/locked_chain.h"
#include "cache/engine/thread_engine.h"
#include "cache/item/value_filler.h"
#include "cache/operations/hit.h"
#include "larder/base/copy_bytes.h"

namespace larder {
namespace {

// Only an item that is read twice within this time can be drawn to return to memory.
constexpr uint32_t kSecondsBetweenReadsForRecall = 60;

Item* StubIn(const LockedChain& chain) {
  return chain.item() != nullptr && chain.item()->on_flash() ? chain.item() : nullptr;
}

Item* StubIn(const LockedChain& chain, FlashLocation location) {
  Item* const stub = StubIn(chain);
  return stub != nullptr && stub->flash_location() == location ? stub : nullptr;
}

// Finds the sound record of the locked key's stub. Removes a stub whose record is unsound.
FlashOutcome FindRecord(LockedChain& chain, std::span<const FlashRecord> records,
                        const FlashRecord*& found) {
  Item* const stub = StubIn(chain);
  if (stub == nullptr) return FlashOutcome::kNotOnFlash;
  const auto record = std::ranges::find(records, stub->flash_location(), &FlashRecord::location);
  if (record == records.end()) return FlashOutcome::kNeedsRecord;
  const std::string_view header(stub->first_value_part().data(),
                                stub->value_size() - FlashLocation::kEncodedSize);
  if (!record->sound || record->key != stub->key() || !record->value.starts_with(header)) {
    chain.Remove(*stub, Departure::kLost);
    return FlashOutcome::kNotOnFlash;
  }
  found = &*record;
  return FlashOutcome::kDone;
}

}  // namespace

std::optional<FlashLocation> FlashAccess::Locate(const HashedKey& key) {
  const LockedChain chain(engine_.store, key, LockedChain::Scope::kKeyOnly);
  const Item* const stub = StubIn(chain);
  return stub != nullptr ? std::optional(stub->flash_location()) : std::nullopt;
}

FlashOutcome FlashAccess::Fetch(const HashedKey& key, const FetchOptions& options,
                                std::span<const FlashRecord> records,
                                FunctionRef<void(const ItemView&, bool)> on_hit) {
  const Tick now = engine_.thread.now();
  const FlashRecord* record = nullptr;
  uint32_t flags = 0;
  bool read_before = false;
  bool read_lately = false;
  {
    LockedChain chain(engine_.store, key, LockedChain::Scope::kKeyOnly);
    Item* const stub = StubIn(chain);
    if (stub == nullptr) return FlashOutcome::kNotOnFlash;
    ItemView view = engine_.slabs.View(*stub);
    if (options.reads_value) {
      const FlashOutcome outcome = FindRecord(chain, records, record);
      if (outcome != FlashOutcome::kDone) return outcome;
      view.small_value = record->value;
      flags = view.flags;
      if (view.compressed && stub->compressed_header().uses_dictionary()) {
        engine_.coder.Stage(view);
        view.small_value = engine_.coder.ExpandStaged();
        view.compressed = false;
      }
    }
    CountHit(engine_.thread, view.class_id, view.segment, options.new_expiry.has_value());
    on_hit(view, options.may_win && TryToWin(*stub, options));
    if (options.counts_as_use) {
      read_before = view.fetched;
      read_lately = SecondsSince(view.last_access, now) < kSecondsBetweenReadsForRecall;
      stub->set_fetched(true);
      stub->set_last_access(now);
    }
    if (options.new_expiry) chain.ChangeExpiry(*stub, *options.new_expiry);
  }
  // A reader adds nothing to what the disk is behind with.
  if (record == nullptr || !read_before || engine_.config.flash->congested())
    return FlashOutcome::kDone;
  if (read_lately && IsDrawnForRecall()) {
    Recall(key, flags, *record);
  } else if (engine_.flash_policy.IsAboutToGo(record->location)) {
    Rewrite(key, *record);
  }
  return FlashOutcome::kDone;
}

FlashOutcome FlashAccess::Find(const HashedKey& key, std::span<const FlashRecord> records,
                               const FlashRecord*& found) {
  std::optional<LockedChain> chain(std::in_place, engine_.store, key, LockedChain::Scope::kKeyOnly);
  const FlashOutcome outcome = FindRecord(*chain, records, found);
  if (outcome != FlashOutcome::kDone || !chain->item()->compressed()) return outcome;

  ItemView view = engine_.slabs.View(*chain->item());
  view.small_value = found->value;
  // Only a dictionary needs the lock, which keeps it alive.
  if (!chain->item()->compressed_header().uses_dictionary()) chain.reset();
  expanded_value_ = engine_.coder.ExpandWhole(HeldValue(view));
  expanded_record_ = {found->location, true, found->key, expanded_value_};
  found = &expanded_record_;
  return FlashOutcome::kDone;
}

std::unique_ptr<OutputQueue::Generator> FlashAccess::Stream(const ItemView& item) {
  return engine_.coder.Stream(item.small_value);
}

void FlashAccess::Recall(const HashedKey& key, uint32_t flags, const FlashRecord& record) {
  NewItem item = engine_.allocator.AllocateItem(key, flags, record.value.size(), Effort::kMakeRoom);
  if (item == nullptr) return;
  engine_.thread.AddCopyWork(record.value.size());
  ValueFiller(engine_.slabs.arena(), *item).Append(record.value);

  LockedChain chain(engine_.store, key);
  Item* const stub = StubIn(chain, record.location);
  if (stub == nullptr) return;
  if (stub->compressed()) item->MarkCompressed();
  chain.Substitute(*stub, *item.release());
  engine_.thread.Count(kNoClass, CacheCounter::kRecalledFromFlash);
}

void FlashAccess::VisitOldest(size_t count,
                              FunctionRef<void(std::string_view, FlashLocation)> visit) {
  engine_.stubs.SweepLost();
  engine_.stubs.VisitOldest(count, visit);
}

bool FlashAccess::Rewrite(const HashedKey& key, const FlashRecord& record) {
  {
    LockedChain chain(engine_.store, key);
    const FlashRecord* sound = nullptr;
    if (FindRecord(chain, {&record, 1}, sound) != FlashOutcome::kDone) return true;
  }
  FlashLog& log = *engine_.config.flash;
  const std::optional<FlashLocation> location =
      log.Append(key.text, record.value.size(), [&](char* out) { CopyBytes(record.value, out); });
  if (!location) return false;
  const LockedChain chain(engine_.store, key);
  Item* const stub = StubIn(chain, record.location);
  log.Release(stub != nullptr ? record.location : *location);
  if (stub == nullptr) return true;
  engine_.stubs.Redirect(*stub, *location);
  engine_.thread.Count(kNoClass, CacheCounter::kRewrittenOnFlash);
  return true;
}

bool FlashAccess::IsDrawnForRecall() {
  const uint32_t one_in = engine_.config.tuning.flash_recall_rate;
  return one_in > 0 && random_() % one_in == 0;
}

void FlashAccess::Restore(const HashedKey& key, const ItemAttributes& attributes,
                          std::string_view stub_value) {
  const std::string_view header =
      stub_value.substr(0, attributes.compressed ? CompressedHeader::kSize : 0);
  if (stub_value.size() != header.size() + FlashLocation::kEncodedSize) return;
  const FlashLocation location = FlashLocation::Decode(stub_value.data() + header.size());
  if (location.size < kFlashRecordOverhead + key.text.size()) return;

  engine_.allocator.MakeRoomForStub();
  NewItem stub(engine_.stubs.Allocate(key.text, attributes.flags, header, location),
               ReleaseItem{&engine_.slabs});
  if (stub == nullptr ||
      !accessor_.Fits(key.text.size(), attributes.flags, stub->original_size()) ||
      (stub->compressed() && !engine_.coder.HasDictionaryFor(stub->compressed_header()))) {
    return;
  }
  LockedChain chain(engine_.store, key);
  if (!chain.CanPut() || !engine_.config.flash->Adopt(location)) return;
  // Zero comes from a cache that kept no CAS values.
  stub->set_cas(
      chain.ChooseCas(attributes.cas != 0 ? std::optional(attributes.cas) : std::nullopt));
  stub->set_marks(attributes.marks);
  stub->set_expiry(attributes.expiry);
  stub->set_last_access(attributes.last_access);
  stub->set_fetched(attributes.fetched);
  stub->set_hits(0);
  chain.Put(*stub.release(), kStubSegment);
}

void FlashAccess::MoveAll() {
  do {
    engine_.allocator.MakeRoomForStub();
    engine_.config.flash->AwaitWriter();
  } while (engine_.flash_mover.MoveAny());
  engine_.config.flash->Flush();
}

void FlashAccess::OnReceivingLargeValue() const { engine_.flash_policy.OnReceivingLargeValue(); }

uint64_t FlashAccess::moves() const { return engine_.flash_mover.moves(); }

}  // namespace larder
