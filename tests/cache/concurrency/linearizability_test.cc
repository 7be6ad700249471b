#include "tests/cache/concurrency/linearizability.h"

#include <gtest/gtest.h>

#include <vector>

namespace larder {
namespace {

TEST(LinearizabilityCheckTest, TellsPossibleHistoriesFromImpossibleOnes) {
  using enum KeyCall::Found;
  const auto set = [](int start, int end, Version version) {
    return KeyCall{start, end, kAnything, kAbsent, version};
  };
  const auto get = [](int start, int end, Version version) {
    return KeyCall{start, end, kExactly, version};
  };
  const auto swap = [](int start, int end, Version from, Version to) {
    return KeyCall{start, end, kExactly, from, to};
  };
  const struct {
    const char* name;
    bool possible;
    std::vector<KeyCall> calls;
  } cases[] = {
      {"reads during a write", true, {set(0, 9, 1), get(1, 2, kAbsent), get(3, 4, 1)}},
      {"the earlier write wins", true, {set(0, 5, 1), set(1, 6, 2), get(7, 8, 1)}},
      {"a stale read", false, {set(0, 1, 1), set(2, 3, 2), get(4, 5, 1)}},
      {"a read from the future", false, {get(0, 1, 1), set(2, 3, 1)}},
      {"new, then old", false, {set(0, 1, 1), set(2, 9, 2), get(3, 4, 2), get(5, 6, 1)}},
      {"a forgotten value", false, {set(0, 1, 1), get(2, 3, kAbsent)}},
      {"two adds win", false, {swap(0, 5, kAbsent, 1), swap(1, 6, kAbsent, 2)}},
      {"a groundless mismatch", false, {set(0, 1, 1), {2, 3, kAnotherItemThan, 1}}},
  };
  for (const auto& test : cases) {
    EXPECT_EQ(!LinearizabilityCheck::FindViolation(test.calls), test.possible) << test.name;
  }
}

}  // namespace
}  // namespace larder
