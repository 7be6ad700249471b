#include "cache/flash/flash_mover.h"

#include <algorithm>
#include <array>

#include "cache/core/locked_bin.h"
#include "cache/core/locked_chain.h"
#include "larder/base/copy_bytes.h"

namespace larder {
namespace {

// An item that is being read stays in memory, however short an idle time the tuning asks for.
constexpr uint32_t kSecondsInUse = 60;

// For each bin and call.
constexpr size_t kMostMoves = 64;
constexpr size_t kMostBytesMoved = 256 * kKiB;
constexpr size_t kMostLooksPerList = 256;

}  // namespace

OUT_OF_LINE bool FlashMover::MoveVictim(Item& item, uint64_t hash) {
  FlashPolicy& policy = shared_.policy;
  bool taken_by_another = false;
  const bool moved = Move(item, hash, [&] {
    taken_by_another = item.large() && !Claim(item);
    if (taken_by_another) return false;
    const bool qualifies = Qualifies(item, Purpose::kRoom);
    policy.NoteVictim(item.shape().size(), qualifies);
    if (!qualifies) return false;
    // Originals are in hot. In flat mode all items are in cold, and nothing is known of them.
    const bool unread_refill =
        item.segment() == Segment::kCold && !item.fetched() && shared_.config.tuning.segmented;
    if (!unread_refill || policy.AdmitsRefill(hash)) return true;
    thread_.Count(kNoClass, CacheCounter::kKeptFromFlash);
    return false;
  });
  return moved || taken_by_another;
}

// A large victim stays listed while it is copied. It goes to the far end of its list meanwhile, or
// every thread that makes room would choose it too, and write a copy of its own.
bool FlashMover::Claim(Item& victim) {
  Bin& bin = shared_.slabs.BinOf(victim);
  const LockedBin locked(segments_, bin);
  const Segment segment = victim.segment();
  if (bin.lru.oldest(segment) != &victim) return false;
  bin.lru.MoveToNewest(victim, segment, locked.Now(segment));
  return true;
}

OUT_OF_LINE bool FlashMover::MoveOldest(Purpose purpose) {
  struct Candidate {
    Item* item;
    uint64_t hash;
  };
  const uint64_t moves_before = moves_;
  for (const auto& bin : shared_.slabs.bins()) {
    if (shared_.slabs.PagesOf(bin->class_id) == 0) continue;
    if (shared_.policy.stubs_exceed_share() || (moves_ > moves_before && log_->congested())) break;
    std::array<Candidate, kMostMoves> candidates{};
    size_t count = 0;
    size_t bytes = 0;
    for (const Segment segment : {Segment::kCold, Segment::kHot, Segment::kWarm, Segment::kTemp}) {
      const LockGuard guard(bin->lock);
      Item* item = bin->lru.oldest(segment);
      for (size_t looks = 0; looks < kMostLooksPerList && item != nullptr; ++looks) {
        if (count == kMostMoves || bytes > kMostBytesMoved) break;
        if (Qualifies(*item, purpose)) {
          candidates[count++] = {item, shared_.index.Hash(item->key())};
          bytes += bin->lru.Weight(*item);
        }
        item = bin->lru.Newer(*item);
      }
    }
    for (const Candidate& candidate : std::span(candidates).first(count)) {
      Move(*candidate.item, candidate.hash, [&] { return Qualifies(*candidate.item, purpose); });
    }
  }
  return moves_ > moves_before;
}

// Its bin's lock is enough for asking. So the size is that of the chunk, since a small value may be
// resized within that under its key's lock alone.
bool FlashMover::Qualifies(const Item& item, Purpose purpose) const {
  const CacheTuning& tuning = shared_.config.tuning;
  const Slabs& slabs = shared_.slabs;
  const Geometry& geometry = slabs.geometry();
  const size_t size =
      item.large() ? item.shape().size() : geometry.chunk_size(slabs.BinOf(item).class_id);
  if (size < tuning.flash_item_size || item.segment() == Segment::kNoExpiry) return false;
  if (purpose == Purpose::kRoom) {
    const ItemShape stub{item.key().size(), true,
                         CompressedHeader::kSize + FlashLocation::kEncodedSize};
    return 3 * stub.size() <= 2 * size && slabs.ClassFor(stub) < slabs.BinOf(item).class_id;
  }
  const uint32_t idle_seconds = SecondsSince(item.last_access(), thread_.now());
  return purpose == Purpose::kUnconditional ||
         idle_seconds >=
             std::max(tuning.flash_idle_seconds.get(), item.fetched() ? kSecondsInUse : 0);
}

bool FlashMover::Move(Item& item, uint64_t hash, FunctionRef<bool()> wanted) {
  ItemRef pin;
  {
    LockedChain chain(store_, hash, CacheCounter::kReclaimedForRoom);
    // Another thread may have been faster, and the chunk may even hold a stub by now.
    if (!chain.Holds(item) || item.on_flash() || chain.RemoveIfDead(item)) return true;
    if (!wanted()) return false;
    if (!item.large()) {
      const std::optional<FlashLocation> location = Append(item);
      return location && Replace(chain, item, *location);
    }
    pin = shared_.slabs.View(item).Pin();
  }
  return MovePinned(item, hash);
}

// A large value never changes, so it is copied without its key's lock.
bool FlashMover::MovePinned(Item& item, uint64_t hash) {
  const std::optional<FlashLocation> location = Append(item);
  if (!location) return false;
  LockedChain chain(store_, hash, CacheCounter::kReclaimedForRoom);
  if (chain.Holds(item)) return Replace(chain, item, *location);
  log_->Release(*location);
  return true;
}

std::optional<FlashLocation> FlashMover::Append(Item& item) {
  thread_.AddCopyWork(item.value_size());
  return log_->Append(item.key(), item.value_size(), [&](char* out) {
    ForEachValuePart(shared_.slabs.arena(), item,
                     [&](std::span<char> part) { out = CopyBytes(part, out); });
  });
}

bool FlashMover::Replace(LockedChain& chain, Item& item, FlashLocation location) {
  const std::string_view header(item.first_value_part().data(),
                                item.compressed() ? CompressedHeader::kSize : 0);
  Item* const stub = stubs_.Allocate(item.key(), item.flags(), header, location);
  if (stub == nullptr) {
    log_->Release(location);
    return false;
  }
  if (EvictionObserver* observer = shared_.observer;
      observer != nullptr && observer->WantsEvictions()) {
    observer->OnMovedToFlash(shared_.slabs.View(item), thread_.now());
  }
  chain.Substitute(item, *stub);
  ++moves_;
  return true;
}

}  // namespace larder
