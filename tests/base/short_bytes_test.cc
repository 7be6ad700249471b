#include "larder/base/short_bytes.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace larder {
namespace {

constexpr size_t kLongestTried = 70;

// In a block of exactly this size, so that ASan sees any access beyond it.
std::vector<char> DistinctBytes(size_t size) {
  std::vector<char> bytes(size);
  for (size_t i = 0; i < size; ++i) bytes[i] = static_cast<char>('0' + i);
  return bytes;
}

std::string_view ViewOf(const std::vector<char>& bytes) { return {bytes.data(), bytes.size()}; }

TEST(ShortBytesTest, FindsTheFirstMatchAtEveryPosition) {
  for (size_t size = 0; size <= kLongestTried; ++size) {
    std::vector<char> bytes = DistinctBytes(size);
    const char* const begin = bytes.data();
    EXPECT_EQ(FindNearby(begin, begin + size, ' '), begin + size);
    for (size_t at = size; at-- > 0;) {
      bytes[at] = ' ';
      EXPECT_EQ(FindNearby(begin, begin + size, ' '), begin + at) << size;
    }
  }
}

TEST(ShortBytesTest, CopiesEverySize) {
  for (size_t size = 0; size <= kLongestTried; ++size) {
    const std::vector<char> bytes = DistinctBytes(size);
    std::vector<char> copy(size);
    EXPECT_EQ(CopyShort(ViewOf(bytes), copy.data()), copy.data() + size);
    EXPECT_EQ(copy, bytes);
  }
}

TEST(ShortBytesTest, SeesADifferenceInAnyByteOrInTheSize) {
  for (size_t size = 0; size <= kLongestTried; ++size) {
    const std::vector<char> bytes = DistinctBytes(size);
    EXPECT_TRUE(EqualShort(ViewOf(bytes), ViewOf(DistinctBytes(size))));
    EXPECT_FALSE(EqualShort(ViewOf(bytes), ViewOf(DistinctBytes(size + 1))));
    for (size_t at = 0; at < size; ++at) {
      std::vector<char> other = bytes;
      other[at] = ' ';
      EXPECT_FALSE(EqualShort(ViewOf(bytes), ViewOf(other))) << size << " " << at;
    }
  }
}

TEST(ShortBytesTest, FindInFirstLooksAtJustSoManyBytes) {
  for (size_t position = 0; position < 80; ++position) {
    std::string bytes(position, 'a');
    bytes.resize(80, '\n');
    EXPECT_EQ(FindInFirst<64>(bytes.data(), '\n'), std::min<size_t>(position, 64));
  }
}

}  // namespace
}  // namespace larder
