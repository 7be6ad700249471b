#ifndef LARDER_SERVER_WARM_RESTART_H_
#define LARDER_SERVER_WARM_RESTART_H_

#include <memory>
#include <utility>

#include "larder/base/result.h"
#include "larder/cache/cache.h"
#include "larder/snapshot/snapshot_file.h"

namespace larder {

// -e: carries a cache's items from one run to the next. SnapshotFile says when each step is due.
// No request may be running during any of them.
class WarmRestart {
 public:
  WarmRestart(std::unique_ptr<SnapshotFile> file, Cache& cache)
      : file_(std::move(file)), cache_(cache) {}

  // Starts the cache's flash log, if it has one.
  // A file that is not a sound snapshot is no failure: the cache just stays empty.
  Status Load();
  Status Retire();
  Status Save();

 private:
  const std::unique_ptr<SnapshotFile> file_;
  Cache& cache_;
};

}  // namespace larder

#endif  // LARDER_SERVER_WARM_RESTART_H_
