// A flash file and its checkpoint, damaged between two runs.

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "flash/checkpoint.h"
#include "larder/base/copy_bytes.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/targets.h"
#include "tests/support/flash_rig.h"

namespace larder {
namespace {

constexpr FlashLayout kFuzzLayout{4 * kFlashBlockSize, kFlashBlockSize};
constexpr size_t kFuzzPages = 3;

std::string ValueNumber(size_t number) {
  return std::string(40 * number, static_cast<char>(number));
}

}  // namespace

// Whatever the damage, a record that reads as sound is the one that was appended.
Status FuzzFlash(std::string_view input) {
  if (const std::optional<LogCheckpoint> decoded = LogCheckpoint::Decode(input)) {
    LARDER_RETURN_IF_ERROR(CheckEqual("the checkpoints", input, decoded->Encode()));
  }

  FlashRig rig(kFuzzPages, kFuzzLayout);
  std::string locations;
  for (size_t number = 0; number < 32; ++number) {
    const std::string value = ValueNumber(number);
    if (number % 4 == 0) rig.log->Flush();
    const std::optional<FlashLocation> location = rig.log->Append(
        std::to_string(number), value.size(), [&](char* out) { CopyBytes(value, out); });
    locations.resize(locations.size() + FlashLocation::kEncodedSize);
    location.value().Encode(&locations[number * FlashLocation::kEncodedSize]);
  }
  std::string checkpoint = rig.log->Checkpoint();
  rig.log.reset();
  Damage(input, {&rig.disk.bytes, &checkpoint, &locations});

  std::vector<FlashVolume> volumes;
  volumes.push_back({std::make_unique<FaultyFlashFile>(rig.disk), kFuzzPages});
  LARDER_ASSIGN_OR_RETURN(rig.log, FlashLog::Create(std::move(volumes), kFuzzLayout, rig.clock));
  LARDER_RETURN_IF_ERROR(rig.log->Start(checkpoint));
  const std::unique_ptr<FlashReader> reader = rig.NewReader();
  size_t sound = 0;
  for (size_t at = 0; at + FlashLocation::kEncodedSize <= locations.size();
       at += FlashLocation::kEncodedSize) {
    const FlashLocation location = FlashLocation::Decode(&locations[at]);
    if (!rig.log->Adopt(location)) continue;
    const std::shared_ptr<FlashReads> reads = reader->Start({&location, 1});
    while (!reads->done()) reader->Advance();
    const FlashRecord& record = reads->records().front();
    if (!record.sound) continue;
    ++sound;
    const size_t number = ParseInteger<size_t>(record.key).value_or(255);
    LARDER_RETURN_IF_ERROR(CheckEqual("the values", ValueNumber(number), record.value));
  }
  if (input.empty() && sound == 0) return Error{"an undamaged file has lost all its records"};
  rig.log->FreeEmptyPages();
  return rig.log->Append("key", 0, [](char* /*value*/) {}) ? Status() : Error{"the log is stuck"};
}

}  // namespace larder
