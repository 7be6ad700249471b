#ifndef LARDER_CTL_TRANSFER_ITEM_SINK_H_
#define LARDER_CTL_TRANSFER_ITEM_SINK_H_

#include <cstdint>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/base/result.h"
#include "larder/snapshot/record.h"

namespace larder {

// Where items go: to a server or into a snapshot. Values stream, so their size costs no memory.
class ItemSink {
 public:
  virtual ~ItemSink() = default;

  // `record.value` is ignored: Append brings the value in pieces, and then comes End.
  virtual Status Begin(const SnapshotRecord& record) = 0;
  virtual Status Append(std::string_view piece) = 0;
  virtual Status End() = 0;
};

inline int64_t UnixMilliseconds(const Clock& clock) {
  return std::chrono::floor<std::chrono::milliseconds>(clock.UnixTime()).count();
}

}  // namespace larder

#endif  // LARDER_CTL_TRANSFER_ITEM_SINK_H_
