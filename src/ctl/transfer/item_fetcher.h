// Reads items from a server without making them look used there.

#ifndef LARDER_CTL_TRANSFER_ITEM_FETCHER_H_
#define LARDER_CTL_TRANSFER_ITEM_FETCHER_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ctl/connection/pipeline.h"
#include "ctl/transfer/item_sink.h"
#include "ctl/transfer/tally.h"
#include "larder/base/clock.h"

namespace larder {

// Counts the items that it cannot get. The sink counts the others.
class ItemFetcher {
 public:
  ItemFetcher(ServerLink& link, const Clock& clock, ItemSink& sink, ItemTally& tally);

  // The item reaches the sink during this call or a later one.
  Status Fetch(std::string_view key);
  Status Finish();

 private:
  struct Win {
    std::string key;
    uint64_t cas;
  };

  Status OnReply(std::string_view key, std::string_view line);
  Status PassValue(size_t size);
  Status ReleaseRecacheWins();

  ServerLink& link_;
  const Clock& clock_;
  ItemSink& sink_;
  ItemTally& tally_;
  KeyPipeline pipeline_;
  std::vector<Win> wins_;
};

}  // namespace larder

#endif  // LARDER_CTL_TRANSFER_ITEM_FETCHER_H_
