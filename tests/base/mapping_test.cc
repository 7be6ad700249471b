#include "larder/base/mapping.h"

#include <gtest/gtest.h>

#include <cstring>

namespace larder {
namespace {

TEST(Mapping, CommittingMoreKeepsWhatIsThere) {
  Mapping mapping = *Mapping::ReserveAddresses(64 * kMiB);
  ASSERT_TRUE(mapping.Commit(1));
  mapping.data()[0] = 'a';
  ASSERT_TRUE(mapping.Commit(3 * kMiB));
  ASSERT_TRUE(mapping.Commit(kMiB));
  mapping.data()[3 * kMiB - 1] = 'z';
  EXPECT_EQ(mapping.data()[0], 'a');
  EXPECT_FALSE(mapping.Commit(mapping.size() + 1));
}

TEST(Mapping, ReleasesOnlyWholeSystemPages) {
  const size_t page = SystemPageSize();
  const Mapping mapping = *Mapping::Reserve(3 * page);
  std::memset(mapping.data(), 'x', mapping.size());
  mapping.Release(1, 3 * page - 2);
  EXPECT_EQ(mapping.data()[page - 1], 'x');
  EXPECT_EQ(mapping.data()[page], 0);
  EXPECT_EQ(mapping.data()[2 * page - 1], 0);
  EXPECT_EQ(mapping.data()[2 * page], 'x');
}

}  // namespace
}  // namespace larder
