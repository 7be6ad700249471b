#ifndef LARDER_CTL_TRANSFER_COMPRESSION_ESTIMATE_H_
#define LARDER_CTL_TRANSFER_COMPRESSION_ESTIMATE_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "ctl/transfer/item_sink.h"
#include "larder/compress/sample.h"

namespace larder {

// What `larder --compression` would make of some items.
struct CompressionEstimate {
  size_t items = 0;
  size_t compressed_items = 0;
  Shrinkage values;
  Shrinkage memory;  // With keys, headers and the index.
};

// Collects items in memory, to compress them as the server would.
class CompressionEstimator final : public ItemSink {
 public:
  Status Begin(const SnapshotRecord& record) override;
  Status Append(std::string_view piece) override;
  Status End() override { return {}; }

  // Further items are ignored.
  bool full() const { return size_ >= 64 * kMiB; }

  // A dictionary flatters the values that it was trained on. So it is trained on the first items,
  // and the estimate is of the rest.
  CompressionEstimate Estimate() const;

 private:
  struct SampledItem {
    size_t key_size = 0;
    size_t value_size = 0;
    std::string value;  // Empty if it is too large to be compressed.
  };

  std::vector<SampledItem> items_;
  size_t size_ = 0;
  bool keeps_value_ = false;
};

}  // namespace larder

#endif  // LARDER_CTL_TRANSFER_COMPRESSION_ESTIMATE_H_
