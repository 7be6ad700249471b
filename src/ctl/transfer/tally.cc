#include "ctl/transfer/tally.h"

#include <fmt/format.h>

#include <utility>

#include "ctl/cli/exit_status.h"
#include "larder/base/escape.h"
#include "larder/base/plural.h"
#include "larder/base/readable.h"

namespace larder {

void ItemTally::Count(ItemOutcome outcome, uint64_t items) {
  counts_[static_cast<size_t>(outcome)] += items;
  console_.CountProgress();
}

void ItemTally::Fail(std::string_view key, std::string_view why) {
  constexpr uint64_t kMaxNamed = 20;
  const uint64_t earlier = (*this)[ItemOutcome::kFailed];
  if (earlier < kMaxNamed || names_every_failure_) {
    console_.Warn(fmt::format("{}: {}", Readable(key), Printable(why)));
  } else if (earlier == kMaxNamed) {
    console_.Warn("more items fail: --verbose names them all");
  }
  Count(ItemOutcome::kFailed);
}

std::string ItemTally::Summary(std::string_view verb) const {
  constexpr std::array<std::pair<ItemOutcome, std::string_view>, 5> kOthers = {{
      {ItemOutcome::kPresent, "already there"},
      {ItemOutcome::kGone, "expired or removed"},
      {ItemOutcome::kStale, "stale"},
      {ItemOutcome::kOnFlash, "on flash"},
      {ItemOutcome::kFailed, "failed"},
  }};
  std::string line = fmt::format("{} {}", verb, CountOf((*this)[ItemOutcome::kDone], "item"));
  char separator = ';';
  for (const auto& [outcome, words] : kOthers) {
    if ((*this)[outcome] == 0) continue;
    line += fmt::format("{} {} {}", std::exchange(separator, ','), (*this)[outcome], words);
  }
  return line + "\n";
}

Status ItemTally::Report(std::string_view verb, const Status& status) {
  Status printed = console_.Print(Summary(verb));
  LARDER_RETURN_IF_ERROR(status);
  const uint64_t failed = (*this)[ItemOutcome::kFailed];
  if (failed > 0) {
    return Error{fmt::format("{} could not be {}", CountOf(failed, "item"), verb), kExitIncomplete};
  }
  if ((*this)[ItemOutcome::kOnFlash] == 0) return printed;
  return Error{"a snapshot lacks the values on flash: start its server, and use copy or dump",
               kExitIncomplete};
}

}  // namespace larder
