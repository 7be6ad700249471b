#include "larder/cache/geometry.h"

#include <vector>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

std::vector<size_t> ChunkSizes(const Geometry& geometry) {
  std::vector<size_t> sizes;
  for (ClassId id = 1; id <= geometry.last_class(); ++id) sizes.push_back(geometry.chunk_size(id));
  return sizes;
}

// The tables are those that `memcached -vv` prints with the same options.
TEST(GeometryTest, ClassicHasMemcachedsClasses) {
  using Sizes = std::vector<size_t>;
  constexpr size_t kLargest = 512 * kKiB;
  EXPECT_EQ(ChunkSizes(Geometry::Classic(1.25, 48, kLargest)),
            (Sizes{96,    120,    152,    192,    240,    304,    384,    480,    600,   752,
                   944,   1184,   1480,   1856,   2320,   2904,   3632,   4544,   5680,  7104,
                   8880,  11104,  13880,  17352,  21696,  27120,  33904,  42384,  52984, 66232,
                   82792, 103496, 129376, 161720, 202152, 252696, 315872, 394840, 524288}));
  EXPECT_EQ(ChunkSizes(Geometry::Classic(2, 8, kLargest)),
            (Sizes{56, 112, 224, 448, 896, 1792, 3584, 7168, 14336, 28672, 57344, 114688, 229376,
                   524288}));
  EXPECT_EQ(ChunkSizes(Geometry::Classic({100, 200, 1001}, kLargest)),
            (Sizes{104, 200, 1008, 524288}));

  const Sizes cut_short = ChunkSizes(Geometry::Classic(1.08, 48, kLargest));
  ASSERT_EQ(cut_short.size(), 63);
  EXPECT_EQ(Sizes(cut_short.end() - 3, cut_short.end()), (Sizes{12776, 13800, 524288}));
}

TEST(GeometryTest, ASmallCacheKeepsMemcachedsClassesOnSmallerPages) {
  const Geometry classic = MemcachedGeometry();
  EXPECT_EQ(classic.FittedTo(kGiB).page_size(), kMiB);
  EXPECT_EQ(ChunkSizes(classic.FittedTo(kGiB)), ChunkSizes(classic));

  const Geometry fitted = classic.FittedTo(64 * kMiB);
  EXPECT_EQ(fitted.page_size(), 64 * kKiB);
  ASSERT_EQ(fitted.last_class(), classic.last_class());
  for (ClassId id = 1; id <= fitted.last_class(); ++id) {
    EXPECT_EQ(fitted.nominal_size(id), classic.chunk_size(id));
    EXPECT_EQ(fitted.ClassFor(classic.chunk_size(id)), id);
    EXPECT_LE(fitted.page_size() % fitted.chunk_size(id), fitted.page_size() / 8);
  }
}

TEST(GeometryTest, DenseClassesDivideAPageWithLittleWaste) {
  for (const size_t limit : {16 * kMiB, 8 * kGiB}) {
    const Geometry geometry = Geometry::Dense(limit);
    ASSERT_LE(geometry.last_class(), kMaxClassId);
    for (ClassId id = 2; id <= geometry.last_class(); ++id) {
      const size_t size = geometry.chunk_size(id);
      EXPECT_GT(size, geometry.chunk_size(id - 1));
      EXPECT_TRUE(size <= geometry.chunk_size(id - 1) * 4 / 3 || size > kMaxSmallItemSize) << size;
      EXPECT_LE(geometry.page_size() % size, geometry.page_size() / 50) << size;
    }
  }
}

TEST(GeometryTest, EverySizeGetsTheSmallestClassThatHoldsIt) {
  for (const Geometry& geometry :
       {Geometry::Dense(kGiB), MemcachedGeometry(), Geometry::Classic(1.01, 1, kKiB)}) {
    ClassId id = 1;
    for (size_t size = 1; size < 40'000; ++size) {
      while (id < geometry.last_class() && geometry.chunk_size(id) < size) ++id;
      ASSERT_EQ(geometry.ClassFor(size), id) << size;
    }
  }
}

}  // namespace
}  // namespace larder
