#ifndef LARDER_TESTS_SUPPORT_FAULTY_FLASH_FILE_H_
#define LARDER_TESTS_SUPPORT_FAULTY_FLASH_FILE_H_

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "larder/flash/file.h"

namespace larder {

// A disk in memory, which outlasts the files opened on it. Its faults can be switched at any time.
struct FakeDisk {
  static constexpr size_t kUnlimited = std::numeric_limits<size_t>::max();

  void Resume() {
    stalled = false;
    stalled.notify_all();
  }
  template <typename Change>
  void Tamper(const Change& change) {
    const std::lock_guard lock(mutex);
    change(bytes);
  }

  std::atomic<int> read_error = 0;
  std::atomic<int> write_error = 0;
  std::atomic<bool> loses_writes = false;  // It reports success, and keeps the old bytes.
  std::atomic<bool> fails_to_sync = false;
  std::atomic<size_t> longest_read = kUnlimited;
  std::atomic<size_t> longest_write = kUnlimited;
  std::atomic<size_t> capacity = kUnlimited;
  std::atomic<bool> cached = false;   // Reads need no wait.
  std::atomic<bool> stalled = false;  // Reads and writes wait for Resume.
  std::atomic<int> waiting = 0;       // For that.

  std::mutex mutex;
  std::string bytes;
};

class FaultyFlashFile final : public FlashFile {
 public:
  explicit FaultyFlashFile(FakeDisk& disk) : disk_(disk) {}

  const std::string& name() const override { return name_; }
  int descriptor() const override { return -1; }

  int64_t Read(uint64_t offset, std::span<char> out) override {
    WaitWhileStalled();
    return Copy(offset, out);
  }
  int64_t ReadCached(uint64_t offset, std::span<char> out) override {
    return disk_.cached ? Copy(offset, out) : -EAGAIN;
  }

  int64_t Write(uint64_t offset, std::span<const char> bytes) override {
    WaitWhileStalled();
    if (const int error = disk_.write_error) return -error;
    const size_t capacity = disk_.capacity;
    if (offset >= capacity) return -ENOSPC;
    const size_t count = std::min({bytes.size(), disk_.longest_write.load(), capacity - offset});
    const std::lock_guard lock(disk_.mutex);
    if (disk_.bytes.size() < offset + count) disk_.bytes.resize(offset + count);
    if (!disk_.loses_writes) disk_.bytes.replace(offset, count, bytes.data(), count);
    return static_cast<int64_t>(count);
  }

  Status Sync() override { return disk_.fails_to_sync ? Error{"cannot sync"} : Status(); }
  Status Clear() override {
    disk_.Tamper([](std::string& bytes) { bytes.clear(); });
    return {};
  }
  Result<uint64_t> Length() const override {
    const std::lock_guard lock(disk_.mutex);
    return disk_.bytes.size();
  }

 private:
  void WaitWhileStalled() {
    if (!disk_.stalled) return;
    ++disk_.waiting;
    disk_.stalled.wait(true);
    --disk_.waiting;
  }

  int64_t Copy(uint64_t offset, std::span<char> out) {
    if (const int error = disk_.read_error) return -error;
    const std::lock_guard lock(disk_.mutex);
    if (offset >= disk_.bytes.size()) return 0;
    const size_t count = std::min(out.size(), disk_.longest_read.load());
    return static_cast<int64_t>(disk_.bytes.copy(out.data(), count, offset));
  }

  FakeDisk& disk_;
  const std::string name_ = "fake";
};

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_FAULTY_FLASH_FILE_H_
