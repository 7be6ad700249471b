#ifndef LARDER_TESTS_FLASH_FLASH_TESTING_H_
#define LARDER_TESTS_FLASH_FLASH_TESTING_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "larder/base/copy_bytes.h"
#include "larder/flash/log.h"
#include "larder/flash/reader.h"
#include "tests/support/faulty_flash_file.h"

namespace larder {

// A page takes three values of kThird bytes, each in a buffer of its own.
inline constexpr FlashLayout kSmallLayout{.page_size = 64 * kKiB, .buffer_size = 32 * kKiB};
inline constexpr size_t kThird = 20'000;

template <typename Condition>
void WaitUntil(const Condition& condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::microseconds(100));
}

// A log on fake disks, with a reader.
class FlashLogTest : public testing::Test {
 protected:
  void TearDown() override { disk_.Resume(); }

  static FlashVolume Volume(FakeDisk& disk, size_t pages) {
    return {std::make_unique<FaultyFlashFile>(disk), pages};
  }

  void Close() {
    reader_.reset();
    log_.reset();
  }

  void Open(std::vector<FlashVolume> volumes, std::string_view checkpoint = {}) {
    Close();
    log_ = std::move(*FlashLog::Create(std::move(volumes), layout_, clock_));
    ASSERT_TRUE(log_->Start(checkpoint).ok());
    reader_ = std::move(*FlashReader::Create(*log_, reader_settings_));
  }
  void Open(FlashVolume volume, std::string_view checkpoint = {}) {
    std::vector<FlashVolume> volumes;
    volumes.push_back(std::move(volume));
    Open(std::move(volumes), checkpoint);
  }
  void Open(size_t pages, std::string_view checkpoint = {}) {
    Open(Volume(disk_, pages), checkpoint);
  }

  std::optional<FlashLocation> TryAppend(std::string_view value) {
    return log_->Append("key", value.size(), [&](char* out) { CopyBytes(value, out); });
  }
  // Appends a record, and waits for the disk to have it.
  FlashLocation Write(std::string_view value) {
    const std::optional<FlashLocation> location = TryAppend(value);
    EXPECT_TRUE(location);
    log_->Flush();
    return location.value_or(FlashLocation());
  }
  // Record number n is Third(n).
  std::vector<FlashLocation> WriteThirds(size_t count) {
    std::vector<FlashLocation> locations;
    while (locations.size() < count) locations.push_back(Write(Third(locations.size())));
    return locations;
  }
  static std::string Third(size_t number) {
    return std::string(kThird, static_cast<char>('a' + number % 26));
  }

  void Await(const FlashReads& reads) {
    WaitUntil([&] {
      reader_->Advance();
      return reads.done();
    });
  }
  std::optional<std::string> Read(FlashLocation location) {
    const std::shared_ptr<FlashReads> reads = reader_->Start({&location, 1});
    Await(*reads);
    const FlashRecord& record = reads->records().front();
    if (!record.sound) return std::nullopt;
    EXPECT_EQ(record.key, "key");
    return std::string(record.value);
  }

  uint64_t Count(FlashCounter counter) const { return log_->Statistics().counters[counter]; }

  FakeClock clock_;
  FakeDisk disk_;
  FakeDisk second_disk_;
  FlashLayout layout_ = kSmallLayout;
  FlashReaderSettings reader_settings_{.threads = 2};
  std::unique_ptr<FlashLog> log_;
  std::unique_ptr<FlashReader> reader_;
};

}  // namespace larder

#endif  // LARDER_TESTS_FLASH_FLASH_TESTING_H_
