#include "ctl/transfer/tally.h"

#include <fmt/format.h>

#include <utility>

#include "ctl/cli/exit_status.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

std::string CountOfItems(uint64_t count) {
  return fmt::format("{} item{}", count, count == 1 ? "" : "s");
}

}  // namespace

void ItemTally::Count(ItemFate fate, uint64_t items) {
  counts_[static_cast<size_t>(fate)] += items;
  console_.CountProgress();
}

void ItemTally::Fail(std::string_view key, std::string_view why) {
  constexpr uint64_t kMaxNamed = 20;
  const uint64_t earlier = (*this)[ItemFate::kFailed];
  if (earlier < kMaxNamed || names_every_failure_) {
    console_.Remark(fmt::format("{}: {}", Printable(key), Printable(why)));
  } else if (earlier == kMaxNamed) {
    console_.Remark("more items fail: --verbose names them all");
  }
  Count(ItemFate::kFailed);
}

std::string ItemTally::Summary(std::string_view verb) const {
  constexpr std::array<std::pair<ItemFate, std::string_view>, 4> kOthers = {{
      {ItemFate::kPresent, "already there"},
      {ItemFate::kGone, "expired or removed"},
      {ItemFate::kStale, "stale"},
      {ItemFate::kFailed, "failed"},
  }};
  std::string line = fmt::format("{} {}", verb, CountOfItems((*this)[ItemFate::kDone]));
  char separator = ';';
  for (const auto& [fate, words] : kOthers) {
    if ((*this)[fate] == 0) continue;
    line += fmt::format("{} {} {}", std::exchange(separator, ','), (*this)[fate], words);
  }
  return line + "\n";
}

Status ItemTally::Conclude(std::string_view verb, const Status& outcome) {
  Status printed = console_.Print(Summary(verb));
  LARDER_RETURN_IF_ERROR(outcome);
  const uint64_t failed = (*this)[ItemFate::kFailed];
  if (failed == 0) return printed;
  return Error{fmt::format("{} could not be {}", CountOfItems(failed), verb), kExitIncomplete};
}

}  // namespace larder
