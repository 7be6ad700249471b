// Decides whether what several threads saw of one key could have happened one call at a time.

#ifndef LARDER_TESTS_CACHE_CONCURRENCY_LINEARIZABILITY_H_
#define LARDER_TESTS_CACHE_CONCURRENCY_LINEARIZABILITY_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

namespace larder {

// Every write has a version of its own.
using Version = uint32_t;
inline constexpr Version kAbsent = 0;

// A call that took effect at some moment from `start` to `end`.
struct KeyCall {
  // What its answer says about the version that it found.
  enum class Found : uint8_t { kAnything, kExactly, kAnotherItemThan };

  int64_t start = 0;
  int64_t end = 0;
  Found found = Found::kAnything;
  Version version = kAbsent;
  std::optional<Version> leaves;

  bool CouldFind(Version present) const {
    if (found == Found::kExactly) return present == version;
    return found == Found::kAnything || (present != kAbsent && present != version);
  }
};

// Goes through the calls' starts and ends in order, and keeps every state that the key could be
// in. A call is made to take effect only when it, or another, is about to end.
class LinearizabilityCheck {
 public:
  // The first call that no order can explain, if there is one. The key starts absent.
  static std::optional<KeyCall> FindViolation(const std::vector<KeyCall>& calls) {
    std::vector<std::tuple<int64_t, bool, const KeyCall*>> events;
    for (const KeyCall& call : calls) {
      events.emplace_back(call.start, false, &call);
      events.emplace_back(call.end, true, &call);
    }
    std::sort(events.begin(), events.end());
    LinearizabilityCheck check;
    for (const auto& [time, ends, call] : events) {
      if (!ends) {
        check.Start(call);
      } else if (!check.End(call)) {
        return *call;
      }
    }
    return std::nullopt;
  }

 private:
  // The key's version, and a bit for each running call that has taken effect.
  using State = std::pair<Version, uint64_t>;

  size_t SlotOf(const KeyCall* call) const {
    return std::find(running_.begin(), running_.end(), call) - running_.begin();
  }

  void Start(const KeyCall* call) {
    if (SlotOf(nullptr) == running_.size()) running_.push_back(nullptr);
    running_[SlotOf(nullptr)] = call;
  }

  bool End(const KeyCall* call) {
    const uint64_t ending = uint64_t{1} << SlotOf(call);
    std::vector<State> open(states_.begin(), states_.end());
    std::set<State> seen = std::exchange(states_, {});
    while (!open.empty()) {
      const auto [version, done] = open.back();
      open.pop_back();
      if ((done & ending) != 0) {
        states_.emplace(version, done & ~ending);
        continue;
      }
      for (size_t slot = 0; slot < running_.size(); ++slot) {
        const KeyCall* const next = running_[slot];
        if (next == nullptr || (done >> slot & 1) != 0 || !next->CouldFind(version)) continue;
        const State state(next->leaves.value_or(version), done | uint64_t{1} << slot);
        if (seen.insert(state).second) open.push_back(state);
      }
    }
    running_[SlotOf(call)] = nullptr;
    return !states_.empty();
  }

  std::vector<const KeyCall*> running_;
  std::set<State> states_ = {{kAbsent, 0}};
};

}  // namespace larder

#endif  // LARDER_TESTS_CACHE_CONCURRENCY_LINEARIZABILITY_H_
