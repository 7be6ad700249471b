#ifndef LARDER_CTL_TRANSFER_TALLY_H_
#define LARDER_CTL_TRANSFER_TALLY_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "ctl/display/console.h"

namespace larder {

enum class ItemOutcome : uint8_t { kDone, kPresent, kGone, kStale, kOnFlash, kFailed, kCount };

// What became of each item of a bulk command. Every item is counted exactly once.
class ItemTally {
 public:
  ItemTally(Console& console, bool names_every_failure)
      : console_(console), names_every_failure_(names_every_failure) {}

  void Count(ItemOutcome outcome, uint64_t items = 1);
  // Counts a failure, and tells the user of it.
  void Fail(std::string_view key, std::string_view why);

  uint64_t operator[](ItemOutcome outcome) const { return counts_[static_cast<size_t>(outcome)]; }

  // Such as "copied 7 items; 2 already there, 1 failed", with a line end.
  std::string Summary(std::string_view verb) const;

  // Prints the summary, also after a failure. Fails if `status` or any item did, or if
  // any was out of reach on flash.
  Status Report(std::string_view verb, const Status& status);

 private:
  Console& console_;
  const bool names_every_failure_;
  std::array<uint64_t, static_cast<size_t>(ItemOutcome::kCount)> counts_{};
};

}  // namespace larder

#endif  // LARDER_CTL_TRANSFER_TALLY_H_
