#include "cache/engine/audit.h"

#include <fmt/format.h>

#include <array>
#include <optional>
#include <string_view>
#include <utility>

namespace larder {
namespace {

class Auditor {
 public:
  explicit Auditor(Engine& engine)
      : engine_(engine), slabs_(engine.slabs), arena_(slabs_.arena()), pages_(slabs_.pages()) {}

  std::vector<std::string> Run() {
    CheckIndex();
    for (const auto& bin : slabs_.all_bins()) CheckBin(*bin);
    CheckTotals();
    return faults_;
  }

 private:
  static constexpr size_t kMostFaults = 32;

  void Expect(bool holds, std::string_view invariant) {
    if (!holds && faults_.size() < kMostFaults) faults_.emplace_back(invariant);
  }
  void ExpectEqual(size_t found, size_t expected, std::string_view what) {
    if (found != expected) Expect(false, fmt::format("{}: {}, not {}", what, found, expected));
  }

  void CheckIndex() {
    for (std::optional<uint64_t> start = 0; start;) {
      const LockGuard guard(engine_.index.StripeFor(*start).lock);
      const Chain chain = engine_.index.Locate(*start);
      for (const Bucket* bucket = &chain.first(); const Bucket* next = chain.After(*bucket);) {
        Expect(bucket->size() == Bucket::kSlots && next->size() > 0, "a chain has a gap");
        bucket = next;
      }
      chain.ForEach([&](Link link) { CheckIndexed(chain, link); });
      start = engine_.index.NextChain(*start);
    }
  }

  void CheckIndexed(const Chain& chain, Link link) {
    auto& item = arena_.At<Item>(link);
    ++indexed_items_;
    Expect(item.listed(), "an indexed item is in no list");
    if (!item.listed()) return;

    const uint64_t hash = engine_.index.Hash(item.key());
    const auto has_key = [&](Link other) { return arena_.At<Item>(other).key() == item.key(); };
    Expect(&engine_.index.Locate(hash).first() == &chain.first(), "an item is in the wrong chain");
    const Chain::Slot found = chain.Find(hash, has_key);
    Expect(found.bucket != nullptr && found.link() == link, "a key does not lead to its item");
    Expect(slabs_.BinOf(item).class_id == slabs_.ClassFor(item.shape()),
           "an item is in the wrong class");
    Expect(pages_[arena_.PageOf(&item)].earliest_expiry <= item.expiry(),
           "a page's earliest expiry is too late");
    indexed_bytes_ += item.shape().size();
    if (item.large()) CheckPieces(item, hash);
    if (item.compressed()) CheckCompressed(item);
    Expect(item.on_flash() == (slabs_.BinOf(item).id > slabs_.bins().size()),
           "a stub and another item share a bin");
    if (item.on_flash()) CheckStub(item);
  }

  void CheckStub(const Item& stub) {
    Expect(stub.segment() == kStubSegment, "a stub is in the wrong list");
    indexed_bytes_ += stub.stored_size();
    live_stubs_ += engine_.config.flash->Holds(stub.flash_location()) ? 1 : 0;
  }

  void CheckCompressed(const Item& item) {
    const CompressedHeader header = item.compressed_header();
    compressed_.Add(CompressedTotal::kItems);
    compressed_.Add(CompressedTotal::kOriginalBytes, header.original_size);
    compressed_.Add(CompressedTotal::kStoredBytes, item.stored_size());
    if (header.uses_dictionary()) ++dictionary_uses_[header.dictionary];
  }

  void CheckCompressionTotals(const Tally& tally) {
    using enum CompressedTotal;
    for (const CompressedTotal total : {kItems, kOriginalBytes, kStoredBytes}) {
      ExpectEqual(tally.compressed[total], compressed_[total], "a total of compressed items");
    }
    const DictionaryTable& dictionaries = engine_.compression.dictionaries;
    for (DictionaryId id = 0; id < kMaxDictionaries; ++id) {
      ExpectEqual(dictionaries.value_count(id), dictionary_uses_[id], "uses of a dictionary");
      Expect(dictionary_uses_[id] == 0 || dictionaries.Has(id), "an item's dictionary is gone");
    }
  }

  void CheckPieces(Item& item, uint64_t hash) {
    size_t size = item.first_value_part().size();
    Link previous = kNoLink;
    for (Link link = item.large_part().first_piece; link != kNoLink;) {
      auto& piece = arena_.At<Piece>(link);
      const bool owned = piece.state() == ChunkState::kPiece && piece.owner_hash() == hash &&
                         piece.owner() == arena_.LinkTo(&item);
      Expect(owned, "an item has a piece that is not its own");
      if (!owned) return;
      size += piece.bytes().size();
      ++indexed_pieces_;
      Expect(piece.previous() == previous, "the links of an item's pieces disagree");
      previous = std::exchange(link, piece.next());
    }
    ExpectEqual(size, item.value_size(), "bytes in an item's pieces");
    Expect(item.large_part().references > 0, "an indexed item has no reference");
  }

  void CheckBin(Bin& bin) {
    const LockGuard guard(bin.lock);
    for (size_t segment = 0; segment < kSegmentCount; ++segment) {
      CheckList(bin, static_cast<Segment>(segment));
    }
    if (bin.chunks.page_count() == 0) return;
    size_t pages = 0;
    size_t used_chunks = 0;
    for (PageId id = 0; id < pages_.high_water(); ++id) {
      if (pages_[id].bin != bin.id) continue;
      ++pages;
      used_chunks += pages_[id].used_chunks;
      CheckPage(bin, id);
    }
    ExpectEqual(pages, bin.chunks.page_count(), "pages of a bin");
    ExpectEqual(used_chunks + bin.chunks.free_chunks(),
                pages * slabs_.geometry().chunks_per_page(bin.class_id), "chunks of a bin");
    owned_pages_ += pages;
  }

  void CheckList(Bin& bin, Segment segment) REQUIRES(bin.lock) {
    size_t count = 0;
    size_t bytes = 0;
    Link previous = kNoLink;
    for (const Item* item = bin.lru.oldest(segment);
         item != nullptr && count <= bin.lru.count(segment); item = bin.lru.Newer(*item)) {
      Expect(item->segment() == segment, "an item is in another list than it says");
      Expect(item->previous() == previous, "a list's links disagree");
      Expect(&slabs_.BinOf(*item) == &bin, "an item is in another bin's list");
      previous = arena_.LinkTo(item);
      ++count;
      bytes += bin.lru.Weight(*item);
    }
    ExpectEqual(count, bin.lru.count(segment), "items in a list");
    ExpectEqual(bytes, bin.lru.bytes(segment), "bytes in a list");
    listed_items_ += count;
  }

  void CheckPage(Bin& bin, PageId id) REQUIRES(bin.lock) {
    const Page& page = pages_[id];
    size_t free_chunks = 0;
    for (uint32_t index = 0; index < page.carved_chunks; ++index) {
      const Chunk& chunk = bin.chunks.ChunkAt(id, index);
      free_chunks += chunk.state() == ChunkState::kFree ? 1 : 0;
      detached_chunks_ += chunk.state() == ChunkState::kDetached ? 1 : 0;
      piece_chunks_ += chunk.state() == ChunkState::kPiece ? 1 : 0;
      item_chunks_ += chunk.listed() ? 1 : 0;
    }
    ExpectEqual(page.used_chunks + free_chunks, page.carved_chunks, "chunks of a page");
    size_t on_free_list = 0;
    for (Link link = page.first_free; link != kNoLink && on_free_list <= free_chunks;) {
      ++on_free_list;
      link = arena_.At<Chunk>(link).next();
    }
    ExpectEqual(on_free_list, free_chunks, "chunks on a free list");
    Expect(!page.draining, "a page was left draining");
  }

  void CheckTotals() {
    ExpectEqual(listed_items_, indexed_items_, "items in lists");
    ExpectEqual(item_chunks_, indexed_items_, "chunks that hold items");
    ExpectEqual(owned_pages_, pages_.in_use(), "pages in bins");
    // At rest, no value is on its way in, and none that was removed is still on its way out.
    ExpectEqual(detached_chunks_, 0, "leaked items");
    ExpectEqual(piece_chunks_, indexed_pieces_, "chunks that hold pieces");

    const std::unique_ptr<Tally> tally = engine_.tallies.SumSinceStart();
    CacheCounters total;
    size_t bytes = 0;
    for (size_t id = 0; id <= kMaxClassId; ++id) {
      total += tally->counters[id];
      bytes += tally->item_bytes[id];
    }
    using enum CacheCounter;
    ExpectEqual(total[kArrived] - total[kEvicted] - total[kExpired] - total[kDeleted] -
                    total[kReplaced] - total[kFlushed] - total[kLost],
                indexed_items_, "arrivals less departures");
    ExpectEqual(bytes, indexed_bytes_, "bytes counted");
    CheckCompressionTotals(*tally);
    if (const FlashLog* log = engine_.config.flash) {
      ExpectEqual(log->live_records(), live_stubs_, "records on flash");
    }
  }

  Engine& engine_;
  Slabs& slabs_;
  const Arena& arena_;
  const PagePool& pages_;
  std::vector<std::string> faults_;
  size_t indexed_items_ = 0;
  size_t indexed_bytes_ = 0;
  size_t indexed_pieces_ = 0;
  size_t live_stubs_ = 0;
  size_t listed_items_ = 0;
  size_t item_chunks_ = 0;
  size_t piece_chunks_ = 0;
  size_t detached_chunks_ = 0;
  size_t owned_pages_ = 0;
  CounterSet<CompressedTotal> compressed_;
  std::array<size_t, kMaxDictionaries> dictionary_uses_{};
};

}  // namespace

std::vector<std::string> AuditEngine(Engine& engine) { return Auditor(engine).Run(); }

}  // namespace larder
