#ifndef LARDER_FLASH_FAULT_LOG_H_
#define LARDER_FLASH_FAULT_LOG_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/base/mutex.h"

namespace larder {

enum class FlashFault : uint8_t {
  kWriteFailed,
  kWriteStalled,
  kReadFailed,
  kReadStalled,
  kBadChecksum,
  kCount,
};

// Tells the operator of the disk's faults, but of each kind only once a minute. For any thread.
class FaultLog {
 public:
  explicit FaultLog(const Clock& clock) : clock_(clock) {}

  // `error` is an errno value, or zero.
  void Report(FlashFault fault, std::string_view file, int error = 0);

 private:
  const Clock& clock_;
  Mutex mutex_;
  std::array<std::optional<Nanoseconds>, static_cast<size_t>(FlashFault::kCount)> last_reported_
      GUARDED_BY(mutex_);
};

}  // namespace larder

#endif  // LARDER_FLASH_FAULT_LOG_H_
