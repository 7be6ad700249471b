// compressible: what `larder --compression` would gain on a sample of a server's items.

#include <fmt/format.h>

#include <string>
#include <vector>

#include "ctl/commands/commands.h"
#include "ctl/connection/endpoint.h"
#include "ctl/connection/listing.h"
#include "ctl/transfer/compression_estimate.h"
#include "ctl/transfer/item_fetcher.h"

namespace larder {
namespace {

constexpr size_t kMostSampledItems = 20'000;

// Keys are listed in the order of their hashes, so the first are a fair sample. The listing has a
// connection of its own, which is closed to end it.
Result<std::vector<std::string>> SampleKeys(const CtlArguments& arguments) {
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  const std::string prefix = arguments.operands().empty() ? "" : arguments.operands()[0];
  std::vector<std::string> keys;
  const Status listed = ListItems(*link, prefix, [&](const ListedItem& item) -> Status {
    keys.emplace_back(item.key);
    return keys.size() < kMostSampledItems ? Status() : Error{"enough"};
  });
  if (keys.size() < kMostSampledItems) LARDER_RETURN_IF_ERROR(listed);
  return keys;
}

std::string DescribeEstimate(const CompressionEstimate& estimate) {
  if (estimate.items == 0) return "there are no items to judge by\n";
  const auto each = [&](size_t total) {
    return static_cast<double>(total) / static_cast<double>(estimate.items);
  };
  const auto row = [&](std::string_view name, Shrinkage sizes) {
    return fmt::format("{:<18}{:.0f} bytes, and then {:.0f}\n", name, each(sizes.before),
                       each(sizes.after));
  };
  return fmt::format("{:<18}{}, of which {:.0f}% shrink\n", "items judged", estimate.items,
                     100 * each(estimate.compressed_items)) +
         row("average value", estimate.values) + row("memory an item", estimate.memory) +
         fmt::format("With --compression, larder would hold {:.1f} times as many such items.\n",
                     1 / estimate.memory.remainder());
}

}  // namespace

Status RunCompressible(const CtlArguments& arguments, Console& console) {
  const Result<std::vector<std::string>> keys = SampleKeys(arguments);
  LARDER_RETURN_IF_ERROR(keys);
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);

  const SystemClock clock;
  CompressionEstimator estimator;
  ItemTally tally(console, arguments.Has(CtlOption::kVerbose));
  ItemFetcher fetcher(*link, clock, estimator, tally);
  for (const std::string& key : *keys) {
    if (estimator.full()) break;
    LARDER_RETURN_IF_ERROR(fetcher.Fetch(key));
  }
  LARDER_RETURN_IF_ERROR(fetcher.Finish());
  return console.Print(DescribeEstimate(estimator.Estimate()));
}

}  // namespace larder
