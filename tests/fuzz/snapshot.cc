// Snapshots, from their bytes to a warm cache.

#include <map>
#include <string>

#include "larder/snapshot/reader.h"
#include "larder/snapshot/writer.h"
#include "server/warm_restart.h"
#include "snapshot/format.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/targets.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

// Makes a block of each stretch between two '|', since no search would find a right checksum.
std::string Sealed(uint32_t version, std::string_view payloads) {
  namespace format = snapshot_format;
  std::array<char, format::kBlockHeadSize> head{};
  char* out = head.data();
  format::Put(out, version);
  std::string file = std::string(format::kMagic).append(head.data(), out);
  for (uint64_t checksum = format::kFirstSeed; !payloads.empty();) {
    const std::string_view payload = payloads.substr(0, payloads.find('|'));
    payloads.remove_prefix(std::min(payload.size() + 1, payloads.size()));
    checksum = format::Checksum(payload, checksum);
    out = head.data();
    format::Put(out, static_cast<uint32_t>(payload.size()));
    format::Put(out, checksum);
    file.append(head.data(), out).append(payload);
  }
  return file;
}

using SavedValues = std::multimap<std::string, std::string, std::less<>>;

// Reads a snapshot, and returns it as the writer lays it out.
Result<std::string> Rewrite(std::string_view file, SavedValues& values) {
  Result<SnapshotReader> reader = SnapshotReader::Open(SnapshotInMemory(file));
  LARDER_RETURN_IF_ERROR(reader);
  std::string copy;
  const auto sink = [&copy](std::string_view bytes) {
    copy += bytes;
    return Status();
  };
  SnapshotWriter writer(sink, reader->header());
  for (SnapshotRecord record;;) {
    const Result<bool> more = reader->Next(record);
    LARDER_RETURN_IF_ERROR(more);
    if (!*more) break;
    std::string& value = values.emplace(record.key, record.value)->second;
    while (value.size() < record.value_size) {
      const Result<std::string_view> piece = reader->NextPiece();
      LARDER_RETURN_IF_ERROR(piece);
      value += *piece;
    }
    record.value = value;
    LARDER_RETURN_IF_ERROR(writer.Add(record));
  }
  LARDER_RETURN_IF_ERROR(writer.Finish());
  return copy;
}

// The cache may forget, but whatever it holds was in the file.
Status CheckLoading(std::string_view file, const SavedValues& saved) {
  const ScratchDirectory directory;
  const FakeClock clock;
  const std::unique_ptr<Cache> cache = std::move(*Cache::Create(TinyCacheConfig(), clock));
  Result<std::unique_ptr<SnapshotFile>> opened = SnapshotFile::Open(directory.Write("file", file));
  LARDER_RETURN_IF_ERROR(opened);
  LARDER_RETURN_IF_ERROR(WarmRestart(std::move(*opened), *cache).Load());
  bool all_saved = true;
  cache->Export([&](const ItemView& item) {
    std::string value;
    item.ForEachPart([&](std::string_view part) { value += part; });
    const auto range = saved.equal_range(item.key);
    all_saved = std::any_of(range.first, range.second,
                            [&](const auto& entry) { return entry.second == value; });
    return all_saved;
  });
  return all_saved ? CheckCache(*cache) : Error{"the cache holds a value that was not saved"};
}

}  // namespace

// The input is an 'S' and the payloads of blocks of format 1, a 'T' and those of format 2, or any
// other byte and a whole file.
Status FuzzSnapshot(std::string_view input) {
  const auto choice = TakeChoice(input);
  const std::string file = choice == 'S' || choice == 'T'
                               ? Sealed(choice == 'S' ? 1 : 2, Inflate(input))
                               : std::string(input);
  const Result<SnapshotFinding> finding = VerifySnapshot(SnapshotInMemory(file), [](uint64_t) {});
  LARDER_RETURN_IF_ERROR(finding);
  LARDER_RETURN_IF_ERROR(CheckPrintable(finding->description));

  SavedValues values;
  const Result<std::string> copy = Rewrite(file, values);
  if (copy.ok() != (finding->condition == SnapshotCondition::kSound)) {
    return Error{"the reader disagrees that the file " + finding->description};
  }
  if (!copy.ok()) return {};
  if (values.size() != finding->records) return Error{"the records are miscounted"};

  SavedValues copied_values;
  const Result<std::string> second_copy = Rewrite(*copy, copied_values);
  LARDER_RETURN_IF_ERROR(second_copy);
  if (copied_values != values) return Error{"the copy holds other values"};
  LARDER_RETURN_IF_ERROR(CheckEqual("the copies", *copy, *second_copy));
  return CheckLoading(file, values);
}

}  // namespace larder
