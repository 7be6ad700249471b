#include "cache/flash/stubs.h"

#include "cache/core/locked_chain.h"
#include "larder/base/copy_bytes.h"
#include "larder/base/inlining.h"
#include "larder/base/prefetch.h"

namespace larder {
namespace {

// Finding the bin with the oldest stubs is too slow to do for each.
constexpr int kStubsPerEviction = 32;
constexpr int kStubsPerSweep = 1024;

// Sequence numbers wrap.
bool WasAppendedBefore(FlashLocation left, FlashLocation right) {
  if (left.page == right.page) return left.offset < right.offset;
  return static_cast<int32_t>(left.page - right.page) < 0;
}

}  // namespace

Item* Stubs::Allocate(std::string_view key, uint32_t flags, std::string_view compressed_header,
                      FlashLocation location) {
  const ItemShape shape{key.size(), flags != 0,
                        compressed_header.size() + FlashLocation::kEncodedSize};
  Bin& bin = slabs_.StubBinFor(slabs_.ClassFor(shape));
  const LockGuard guard(bin.lock);
  auto* const stub = static_cast<Item*>(bin.chunks.Allocate());
  if (stub == nullptr) return nullptr;
  stub->InitializeStub(key, flags, shape.value_size);
  if (!compressed_header.empty()) stub->MarkCompressed();
  CopyBytes(compressed_header, stub->first_value_part().data());
  stub->set_flash_location(location);
  return stub;
}

void Stubs::Redirect(Item& stub, FlashLocation location) {
  Bin& bin = slabs_.BinOf(stub);
  const LockGuard guard(bin.lock);
  stub.set_flash_location(location);
  bin.lru.MoveToNewest(stub, kStubSegment, 0);
}

Bin* Stubs::OldestBin() const {
  Bin* oldest_bin = nullptr;
  FlashLocation oldest;
  for (const auto& bin : slabs_.stub_bins()) {
    const LockGuard guard(bin->lock);
    const Item* const stub = bin->lru.oldest(kStubSegment);
    if (stub == nullptr) continue;
    if (oldest_bin != nullptr && !WasAppendedBefore(stub->flash_location(), oldest)) continue;
    oldest_bin = bin.get();
    oldest = stub->flash_location();
  }
  return oldest_bin;
}

void Stubs::VisitOldest(size_t count, FunctionRef<void(std::string_view, FlashLocation)> visit) {
  Bin* const bin = OldestBin();
  if (bin == nullptr) return;
  const LockGuard guard(bin->lock);
  const Item* stub = bin->lru.oldest(kStubSegment);
  for (; stub != nullptr && count > 0; stub = bin->lru.Newer(*stub), --count) {
    visit(stub->key(), stub->flash_location());
  }
}

OUT_OF_LINE Bin* Stubs::EvictOldest() {
  Bin* const oldest_bin = OldestBin();
  if (oldest_bin == nullptr) return nullptr;
  for (int count = 0; count < kStubsPerEviction && RemoveOldest(*oldest_bin, Which::kAny);) ++count;
  return oldest_bin;
}

bool Stubs::SweepLost() {
  int count = 0;
  for (const auto& bin : slabs_.stub_bins()) {
    while (count < kStubsPerSweep && RemoveOldest(*bin, Which::kLostOnly)) ++count;
  }
  return count == kStubsPerSweep;
}

bool Stubs::RemoveOldest(Bin& bin, Which which) {
  Item* stub = nullptr;
  uint64_t hash = 0;
  {
    const LockGuard guard(bin.lock);
    stub = bin.lru.oldest(kStubSegment);
    if (stub == nullptr) return false;
    if (which == Which::kLostOnly && log_->Holds(stub->flash_location())) return false;
    hash = index_.Hash(stub->key());
    if (const Item* next = bin.lru.Newer(*stub)) {
      index_.PrefetchBucket(index_.Hash(next->key()));
      Prefetch(bin.lru.Newer(*next));
    }
  }
  thread_.AddWork(1);
  LockedChain chain(store_, hash, CacheCounter::kReclaimedForRoom);
  // Another thread may have been faster, and the chunk may even hold another item by now.
  if (!chain.Holds(*stub) || !stub->on_flash() || chain.RemoveIfDead(*stub)) return true;
  if (which == Which::kLostOnly) return true;
  if (observer_ != nullptr && observer_->WantsEvictions()) {
    observer_->OnEvicted(slabs_.View(*stub), thread_.now());
  }
  chain.Remove(*stub, Departure::kEvicted);
  return true;
}

bool Stubs::Export(FunctionRef<bool(const ItemView&)> visit) {
  for (const auto& bin : slabs_.stub_bins()) {
    const LockGuard guard(bin->lock);
    for (Item* stub = bin->lru.oldest(kStubSegment); stub != nullptr;
         stub = bin->lru.Newer(*stub)) {
      if (stub->ExpiredAt(thread_.now()) || !log_->Holds(stub->flash_location())) continue;
      if (!visit(slabs_.View(*stub))) return false;
    }
  }
  return true;
}

}  // namespace larder
