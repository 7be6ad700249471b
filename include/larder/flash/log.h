// A log of records in files that are cut into pages. docs/flash.md gives the layout.
//
// Records are appended to one open page, through buffers that a thread writes out. A page is used
// again as soon as all its records are released; when none is free, the oldest is dropped with all
// that it holds. The log keeps no index, and never scans a file: whoever appends a record keeps its
// location. A fault of the disk loses records, and has no other effect.

#ifndef LARDER_FLASH_LOG_H_
#define LARDER_FLASH_LOG_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/function_ref.h"
#include "larder/base/numbers.h"
#include "larder/base/result.h"
#include "larder/flash/file.h"
#include "larder/flash/location.h"
#include "larder/flash/statistics.h"

namespace larder {

// Beside the spare ones.
inline constexpr size_t kFlashWriteBuffers = 3;

struct FlashVolume {
  std::unique_ptr<FlashFile> file;
  size_t pages = 0;
};

// Both sizes are multiples of kFlashBlockSize. A record must fit a buffer, and a page less a block.
struct FlashLayout {
  size_t page_size = 64 * kMiB;
  size_t buffer_size = 4 * kMiB;
  // For what is appended before the appenders have paused. They take memory only while in use.
  size_t spare_buffers = 0;
};

// How far the disk is behind with writing.
enum class FlashBacklog : uint8_t {
  kNone,       // Or the disk has stalled, since nobody should wait for that.
  kCongested,  // The last regular buffer is in use. Those who have caused appends should pause.
  kOverrun,    // A spare one is. So should all who might cause any.
};

struct LogState;

// Safe to call from any thread. Its lock is a leaf, and is never held while the disk is in use.
class FlashLog {
 public:
  // The volumes have at most 65,534 pages, of at most 2 GiB. Their files are left as they are, and
  // the log takes no record, until it is started.
  static Result<std::unique_ptr<FlashLog>> Create(std::vector<FlashVolume> volumes,
                                                  FlashLayout layout, const Clock& clock);
  ~FlashLog();

  // Takes up the pages of each file that is just as it was when `checkpoint` was made, and empties
  // the others. No checkpoint can be taken up twice. Without one, all files are emptied.
  Status Start(std::string_view checkpoint = {});

  // After a start from a checkpoint: Adopt each record that is still wanted, which fails if the
  // record is lost, and then free the pages that have none.
  bool Adopt(FlashLocation location);
  void FreeEmptyPages();

  // Writes everything out, and describes the log for a later start. Nothing may be appended after.
  // A file that cannot be synced is left out.
  std::string Checkpoint();

  // Has `fill` write the value. Never waits: fails instead if no buffer or page is to be had.
  std::optional<FlashLocation> Append(std::string_view key, size_t value_size,
                                      FunctionRef<void(char* value)> fill);
  // Says that a record will not be read again.
  void Release(FlashLocation location);

  // False once the record's page has been dropped. Takes no lock.
  bool Holds(FlashLocation location) const;

  // Whether a new page comes at the cost of the oldest.
  bool full() const;
  // From 0 for a record in the newest page to 1 for one in the oldest.
  double RelativeAge(FlashLocation location) const;

  FlashBacklog backlog() const;
  bool congested() const { return backlog() != FlashBacklog::kNone; }
  // Waits until it is not congested. For a thread that has no clients to serve.
  void AwaitWriter() const;

  // Writes out what is buffered, and waits for that.
  void Flush();

  uint64_t live_records() const;
  FlashStatistics Statistics() const;
  void ResetCounters();
  std::vector<FlashPageStatistics> PageStatistics() const;
  // The page's place among PageStatistics, if the log holds it.
  std::optional<size_t> PageNumber(FlashLocation location) const;

 private:
  friend class FlashReader;
  struct Writer;

  explicit FlashLog(std::unique_ptr<LogState> state);

  const std::unique_ptr<LogState> state_;
  std::unique_ptr<Writer> writer_;
};

}  // namespace larder

#endif  // LARDER_FLASH_LOG_H_
