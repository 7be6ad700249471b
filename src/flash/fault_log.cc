#include "flash/fault_log.h"

#include <glog/logging.h>

#include <chrono>
#include <new>
#include <system_error>

namespace larder {
namespace {

constexpr std::chrono::minutes kReportInterval(1);

struct FaultWording {
  std::string_view what;
  std::string_view effect;
};

// In the order of FlashFault.
constexpr std::array<FaultWording, static_cast<size_t>(FlashFault::kCount)> kFaultWordings{{
    {"a write failed", "the items of that page are lost"},
    {"the disk is too slow to take writes", "items are evicted until it catches up"},
    {"a read failed or came back short", "the item is a miss"},
    {"the disk does not answer reads in time", "their items are misses"},
    {"a record has a bad checksum", "the item is a miss"},
}};

}  // namespace

void FaultLog::Report(FlashFault fault, std::string_view file, int error) {
  const auto index = static_cast<size_t>(fault);
  {
    const Nanoseconds now = clock_.Elapsed();
    const LockGuard guard(mutex_);
    std::optional<Nanoseconds>& last = last_reported_[index];
    if (last && now - *last < kReportInterval) return;
    last = now;
  }
  try {
    const auto& [what, effect] = kFaultWordings[index];
    LOG(WARNING) << "flash file " << file << ": " << what
                 << (error != 0 ? " (" + std::generic_category().message(error) + ")" : "") << "; "
                 << effect;
  } catch (const std::bad_alloc&) {
    // Callers are in the middle of their bookkeeping, and the counters still tell.
  }
}

}  // namespace larder
