// The other tests lean on Audit and on AddressSanitizer, so these show that both see damage.

#include <string>
#include <vector>

#include "cache/core/slabs.h"
#include "cache/item/item.h"
#include "larder/base/poison.h"
#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

Page& PageOf(const ItemView& view) {
  return view.slabs->pages()[view.slabs->arena().PageOf(view.item)];
}

Piece& FirstPiece(const ItemView& view) {
  return view.slabs->arena().At<Piece>(view.item->large_part().first_piece);
}

TEST(AuditTest, NamesEachKindOfDamage) {
  using View = const ItemView&;
  const struct {
    const char* key;
    void (*damage)(View);
    const char* fault;
  } cases[] = {
      {"small1", [](View v) { v.item->InitializeSmall("other1", 0, 100); }, "lead to its item"},
      {"small1", [](View v) { v.item->set_state(ChunkState::kFree); }, "is in no list"},
      {"small1", [](View v) { v.item->set_segment(Segment::kTemp, 0); }, "in another list"},
      {"small1", [](View v) { v.item->set_previous(kNoLink); }, "links disagree"},
      {"small1", [](View v) { v.item->set_next(kNoLink); }, "items in a list"},
      {"small1", [](View v) { v.item->set_expiry(kNever - 1); }, "earliest expiry"},
      {"small1", [](View v) { v.item->ResizeSmall(0, 1); }, "wrong class"},
      {"small1", [](View v) { v.item->ResizeSmall(0, 99); }, "bytes counted"},
      {"small1", [](View v) { ++PageOf(v).used_chunks; }, "chunks of a page"},
      {"small1", [](View v) { PageOf(v).first_free = kNoLink; }, "free list"},
      {"small1", [](View v) { PageOf(v).draining = true; }, "left draining"},
      {"small1", [](View v) { v.slabs->pages().Take(); }, "pages in bins"},
      {"large", [](View v) { FirstPiece(v).set_state(ChunkState::kDetached); }, "not its own"},
      {"large", [](View v) { FirstPiece(v).set_owner(kNoLink); }, "not its own"},
      {"large", [](View v) { FirstPiece(v).set_previous(1); }, "pieces disagree"},
      {"large", [](View v) { FirstPiece(v).set_next(kNoLink); }, "bytes in an item's pieces"},
      {"large", [](View v) { v.item->large_part().references = 0; }, "no reference"},
  };
  for (const auto& test : cases) {
    TestCache cache;
    cache.Fill("small", 10, 100);
    cache.Delete("small5");
    cache.Set("large", Noise(0, 100'000));
    ASSERT_TRUE(PassesAudit(cache));
    test.damage(cache.Peek(test.key).value());
    EXPECT_THAT(cache->Audit(), testing::Contains(testing::HasSubstr(test.fault)));
  }
}

TEST(AuditTest, FindsAReferenceThatIsNeverReleased) {
  TestCache cache;
  cache.Set("k", Noise(0, 100'000));
  const PinnedValue forgotten = cache.Pin("k");
  cache.Delete("k");
  EXPECT_THAT(cache->Audit(), testing::Contains(testing::HasSubstr("leaked items")));
}

#ifdef LARDER_ADDRESS_SANITIZER
TEST(PoisonTest, OnlyChunksInUseCanBeRead) {
  for (const size_t size : {100, 100'000}) {
    TestCache cache;
    cache.Fill("k", 2, size);
    std::vector<std::string_view> parts;
    cache.Peek("k1")->ForEachPart([&](std::string_view part) { parts.push_back(part); });
    for (const std::string_view part : parts)
      EXPECT_FALSE(__asan_address_is_poisoned(&part.back()));
    EXPECT_TRUE(__asan_address_is_poisoned(&parts.back().back() + 2000)) << "never handed out";

    cache.Delete("k1");
    for (const std::string_view part : parts) {
      EXPECT_TRUE(__asan_address_is_poisoned(&part.front()));
      EXPECT_TRUE(__asan_address_is_poisoned(&part.back()));
    }
  }
}
#endif

}  // namespace
}  // namespace larder
