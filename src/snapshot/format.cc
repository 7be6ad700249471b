#include "snapshot/format.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <array>

namespace larder::snapshot_format {

uint64_t Checksum(std::string_view payload, uint64_t previous) {
  return XXH3_64bits_withSeed(payload.data(), payload.size(), previous);
}

SnapshotFinding Damaged(std::string_view why) {
  return {SnapshotCondition::kDamaged, fmt::format("is a damaged snapshot ({})", why)};
}

Result<SnapshotFinding> Identify(const SnapshotSource& source) {
  std::array<char, kPreambleSize> buffer{};
  const Result<size_t> size = source(0, buffer);
  LARDER_RETURN_IF_ERROR(size);
  const std::string_view preamble(buffer.data(), *size);

  if (preamble.empty()) return SnapshotFinding{SnapshotCondition::kAbsent, "is empty"};
  if (!kMagic.starts_with(preamble.substr(0, kMagic.size()))) {
    return SnapshotFinding{SnapshotCondition::kForeign, "is not a larder snapshot"};
  }
  if (preamble.size() < kPreambleSize) return Damaged(fmt::format("truncated at byte {}", *size));

  const char* in = preamble.data() + kMagic.size();
  const auto version = Get<uint32_t>(in);
  if (version < kPlainVersion) return Damaged("there is no format 0");
  if (version > kVersionWithAttachments) {
    return SnapshotFinding{SnapshotCondition::kNewer,
                           fmt::format("is a snapshot of the newer format {}", version)};
  }
  return SnapshotFinding{SnapshotCondition::kSound, "is a snapshot"};
}

}  // namespace larder::snapshot_format
