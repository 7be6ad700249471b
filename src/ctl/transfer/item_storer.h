// Adds items to a server, and never replaces or removes one that it has.

#ifndef LARDER_CTL_TRANSFER_ITEM_STORER_H_
#define LARDER_CTL_TRANSFER_ITEM_STORER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ctl/connection/pipeline.h"
#include "ctl/transfer/item_sink.h"
#include "ctl/transfer/tally.h"
#include "larder/base/clock.h"

namespace larder {

// What is known of the target server. The defaults are safe with any.
struct TargetTraits {
  int64_t clock_lead_seconds = 0;  // How far its clock is ahead of ours.
  size_t accepted_value_size = 0;  // It is known to accept all smaller values.
};

// The expiry time in a request that lets an item live until `expires_at_ms` of our clock, or
// nothing if it has expired.
std::optional<int64_t> ExptimeFor(int64_t expires_at_ms, int64_t now_ms,
                                  const TargetTraits& target);

// Counts every item that it is given.
class ItemStorer final : public ItemSink {
 public:
  ItemStorer(ServerLink& link, const TargetTraits& target, const Clock& clock, ItemTally& tally);

  Status Begin(const SnapshotRecord& record) override;
  Status Append(std::string_view piece) override;
  Status End() override;

  // Waits for the last replies.
  Status Finish() { return pipeline_.Drain(); }

 private:
  Status BeginBinary(const SnapshotRecord& record, int64_t exptime);
  Status OnReply(std::string_view key, std::string_view line);

  ServerLink& link_;
  const TargetTraits target_;
  const Clock& clock_;
  ItemTally& tally_;
  KeyPipeline pipeline_;
  std::string key_;  // Of the item being sent. Empty while one is being skipped.
};

}  // namespace larder

#endif  // LARDER_CTL_TRANSFER_ITEM_STORER_H_
