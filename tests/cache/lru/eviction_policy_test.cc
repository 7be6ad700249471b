#include "larder/cache/eviction_policy.h"

#include <gtest/gtest.h>

#include <random>

namespace larder {
namespace {

class EvictionPolicyTest : public testing::Test {
 protected:
  static constexpr uint64_t kCapacity = 1'000'000;
  static constexpr uint64_t kItemSize = 1000;
  static constexpr Tick kNow = 1000;

  EvictionPolicyTest() { policy_.SetCapacity(kCapacity); }

  // Evicts an item, then `others`, and then misses the first.
  void MissAfter(Segment segment, int others) {
    const uint64_t hash = hashes_();
    policy_.OnEvicted(hash, segment, kItemSize);
    for (int i = 0; i < others; ++i) policy_.OnEvicted(hashes_(), segment, kItemSize);
    policy_.OnMiss(hash, kNow);
  }
  int RefillsThatGoToHot(ItemKind kind, int refills) {
    int hot = 0;
    for (int i = 0; i < refills; ++i) {
      hot +=
          policy_.PlaceRefill(hashes_(), kind, /*evicted_lately=*/false) == Segment::kHot ? 1 : 0;
    }
    return hot;
  }

  EvictionPolicy policy_{1024, 8192};
  std::mt19937_64 hashes_{1};
};

TEST_F(EvictionPolicyTest, AMissMakesOneStoreARefill) {
  const uint64_t hash = hashes_();
  EXPECT_FALSE(policy_.IsRefill(hash, kNow));
  policy_.OnMiss(hash, kNow);
  EXPECT_TRUE(policy_.IsRefill(hash, kNow + kTicksPerSecond));
  EXPECT_FALSE(policy_.IsRefill(hash, kNow + kTicksPerSecond));
}

TEST_F(EvictionPolicyTest, ANearMissMovesTheShareMoreThanAFarOne) {
  MissAfter(Segment::kCold, 10);
  const double near = policy_.cold_share() - 0.5;
  MissAfter(Segment::kCold, 300);
  const double far = policy_.cold_share() - 0.5 - near;
  EXPECT_GT(far, 0);
  EXPECT_GT(near, 10 * far);
}

TEST_F(EvictionPolicyTest, SharesStayWithinTheirBounds) {
  for (int i = 0; i < 200; ++i) MissAfter(Segment::kHot, 0);
  EXPECT_EQ(policy_.hot_life(), 0.97);
  for (int i = 0; i < 200; ++i) MissAfter(Segment::kWarm, 0);
  EXPECT_EQ(policy_.hot_life(), EvictionPolicy::kShortestHotLife);
  EXPECT_EQ(policy_.cold_share(), 0.05);
  for (int i = 0; i < 200; ++i) MissAfter(Segment::kCold, 0);
  EXPECT_EQ(policy_.cold_share(), 0.95);
}

TEST_F(EvictionPolicyTest, HotYieldsOnlyWhenItIsOldOrLarge) {
  using enum Segment;
  EXPECT_EQ(policy_.ChooseSegment({.hot = {60, 0.6}, .warm = {30}, .cold = {10, 0.1}}), kWarm);
  EXPECT_EQ(policy_.ChooseSegment({.hot = {60, 0.6}, .warm = {10}, .cold = {30, 0.1}}), kCold);
  EXPECT_EQ(policy_.ChooseSegment({.hot = {10, 0.7}, .warm = {80}, .cold = {10, 0.1}}), kHot);
  EXPECT_EQ(policy_.ChooseSegment({.hot = {70, 0.1}, .warm = {30}}), kHot);
  EXPECT_EQ(policy_.ChooseSegment({.hot = {70, 0.7}, .warm = {25}, .cold = {5, 2}}), kCold);
}

TEST_F(EvictionPolicyTest, AKindCountsAsOriginalWhileItsRefillsAreRewritten) {
  const ItemKind sessions = KindOf("sess_1", kNow + 1440 * kTicksPerSecond, kNow);
  for (int i = 0; i < 20; ++i) policy_.OnRewriteInCold(sessions, /*age=*/0);
  EXPECT_EQ(RefillsThatGoToHot(sessions, 100), 0) << "those were duplicates";

  for (int i = 0; i < 20; ++i) policy_.OnRewriteInCold(sessions, /*age=*/0.02);
  EXPECT_GT(RefillsThatGoToHot(
                KindOf("sess_2", kNow + 1441 * kTicksPerSecond, kNow + kTicksPerSecond), 100),
            90);
  EXPECT_EQ(RefillsThatGoToHot(KindOf("sess_3", kNever, kNow), 100), 0);
  EXPECT_EQ(RefillsThatGoToHot(KindOf("page_1", kNow + 1440 * kTicksPerSecond, kNow), 100), 0);

  RefillsThatGoToHot(sessions, 5000);
  EXPECT_EQ(RefillsThatGoToHot(sessions, 100), 0) << "none was rewritten lately";
}

}  // namespace

}  // namespace larder
