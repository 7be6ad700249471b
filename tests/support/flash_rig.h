#ifndef LARDER_TESTS_SUPPORT_FLASH_RIG_H_
#define LARDER_TESTS_SUPPORT_FLASH_RIG_H_

#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include "larder/cache/flash_access.h"
#include "larder/flash/log.h"
#include "larder/flash/reader.h"
#include "tests/support/faulty_flash_file.h"

namespace larder {

// A started log on a fake disk. Its clock stands still, so no read is ever given up.
struct FlashRig {
  explicit FlashRig(size_t pages, FlashLayout layout = {2 * kMiB, kMiB + 64 * kKiB}) {
    disk.cached = true;
    layout.spare_buffers = 2;  // As for one worker.
    std::vector<FlashVolume> volumes;
    volumes.push_back({std::make_unique<FaultyFlashFile>(disk), pages});
    log = std::move(*FlashLog::Create(std::move(volumes), layout, clock));
    std::ignore = log->Start();
  }
  ~FlashRig() { disk.Resume(); }

  std::unique_ptr<FlashReader> NewReader() const {
    return std::move(*FlashReader::Create(*log, {.threads = 1}));
  }

  FakeClock clock;
  FakeDisk disk;
  std::unique_ptr<FlashLog> log;
};

// Accessor's operations for items wherever they are, done as a session does them, but by waiting.
// Without a rig it adds nothing.
class WaitingAccessor {
 public:
  WaitingAccessor(Accessor& accessor, const FlashRig* rig)
      : accessor_(accessor), access_(accessor), reader_(rig ? rig->NewReader() : nullptr) {}

  FlashAccess& access() { return access_; }

  bool Fetch(const HashedKey& key, const FetchOptions& options,
             FunctionRef<void(const ItemView&, bool)> on_hit) {
    while (!accessor_.Fetch(key, options, on_hit)) {
      if (accessor_.last_miss() != MissCause::kOnFlash) return false;
      const std::shared_ptr<FlashReads> reads = Read(access_.Locate(key));
      const auto show = [&](ItemView item, bool won) {
        // Shown as an item in memory that is not large, whatever its size.
        std::string expanded;
        if (item.compressed) {
          const std::unique_ptr<OutputQueue::Generator> stream = access_.Stream(item);
          while (expanded.size() < item.value_size) expanded += stream->Next();
          item.small_value = expanded;
        }
        item.on_flash = item.compressed = false;
        on_hit(item, won);
      };
      if (access_.Fetch(key, options, reads->records(), show) == FlashOutcome::kDone) break;
    }
    return true;
  }

  WriteResult Store(const HashedKey& key, StoreOptions options, ValueSource value) {
    return Write(key, options, [&] { return accessor_.Store(key, options, value); });
  }
  WriteResult Adjust(const HashedKey& key, ArithmeticOptions options) {
    return Write(key, options, [&] { return accessor_.Adjust(key, options); });
  }

  // The stored value of an item that is being shown, unless it is on flash and cannot be read.
  std::optional<std::string> ValueOf(const ItemView& item) {
    std::string value;
    if (!item.on_flash) {
      item.ForEachPart([&](std::string_view part) { value += part; });
      return value;
    }
    const std::shared_ptr<FlashReads> reads = Read(item.flash_location());
    const FlashRecord& record = reads->records().front();
    return record.sound ? std::optional(std::string(record.value)) : std::nullopt;
  }

  std::shared_ptr<FlashReads> Read(std::optional<FlashLocation> location) {
    std::shared_ptr<FlashReads> reads =
        location ? reader_->Start({&*location, 1}) : reader_->Start({});
    for (reader_->Advance(); !reads->done(); reader_->Advance()) std::this_thread::yield();
    return reads;
  }

 private:
  template <typename Options, typename Operation>
  WriteResult Write(const HashedKey& key, Options& options, const Operation& operation) {
    WriteResult result = operation();
    while (result.status == WriteStatus::kOnFlash) {
      const std::shared_ptr<FlashReads> reads = Read(access_.Locate(key));
      options.flash_record = nullptr;
      access_.Find(key, reads->records(), options.flash_record);
      result = operation();
    }
    return result;
  }

  Accessor& accessor_;
  FlashAccess access_;
  const std::unique_ptr<FlashReader> reader_;
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_FLASH_RIG_H_
