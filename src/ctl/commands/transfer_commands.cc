// dump (server to snapshot), load (snapshot to server) and copy (server to server).

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>

#include "ctl/cli/exit_status.h"
#include "ctl/commands/commands.h"
#include "ctl/connection/endpoint.h"
#include "ctl/connection/server_stats.h"
#include "ctl/transfer/item_fetcher.h"
#include "ctl/transfer/item_storer.h"
#include "ctl/transfer/key_spool.h"
#include "larder/base/plural.h"
#include "larder/base/readable.h"
#include "larder/compress/value_expander.h"
#include "larder/snapshot/snapshot_file.h"

namespace larder {
namespace {

class SnapshotItemSink final : public ItemSink {
 public:
  SnapshotItemSink(SnapshotWriter& writer, ItemTally& tally) : writer_(writer), tally_(tally) {}

  Status Begin(const SnapshotRecord& record) override { return AsFileError(writer_.Add(record)); }
  Status Append(std::string_view piece) override { return AsFileError(writer_.AddPiece(piece)); }
  Status End() override {
    tally_.Count(ItemOutcome::kDone);
    return {};
  }

 private:
  static Status AsFileError(const Status& status) {
    return status.ok() ? status : WithExitStatus(status.error(), kExitFile);
  }

  SnapshotWriter& writer_;
  ItemTally& tally_;
};

Status FetchEach(ServerLink& link, KeySpool& keys, ItemSink& sink, ItemTally& tally) {
  const SystemClock clock;
  ItemFetcher fetcher(link, clock, sink, tally);
  LARDER_RETURN_IF_ERROR(keys.ForEach([&](std::string_view key) { return fetcher.Fetch(key); }));
  return fetcher.Finish();
}

// Uses a connection of its own, since a proxy hangs up on `stats`. Empty after any failure.
StatList TryStats(const Endpoint& endpoint, std::string_view group = "") {
  Result<ServerLink> link = endpoint.Connect();
  if (!link.ok()) return {};
  Result<StatList> stats = RequireStats(*link, group);
  return stats.ok() ? std::move(*stats) : StatList();
}

TargetTraits TraitsOf(const StatList& stats, const StatList& settings, const Clock& clock) {
  constexpr double kMaxItemOverhead = 512;  // The longest key, and the server's own share.
  TargetTraits traits;
  if (const double time = StatAsNumber(stats, "time"); time > 0 && time <= UINT32_MAX) {
    traits.clock_lead_seconds = static_cast<int64_t>(time) - WholeSeconds(clock.UnixTime());
  }
  if (const std::string* evicts = settings.Find("evictions");
      evicts != nullptr && *evicts == "on") {
    const double size = StatAsNumber(settings, "item_size_max") - kMaxItemOverhead;
    traits.accepted_value_size = static_cast<size_t>(std::clamp<double>(size, 0, kGiB));
  }
  return traits;
}

// Lets `produce` add items to the server, and reports what became of them.
Status FillServer(const Endpoint& endpoint, ServerLink& link, std::string_view verb,
                  ItemTally& tally, Console& console, FunctionRef<Status(ItemSink&)> produce) {
  const SystemClock clock;
  const StatList settings = TryStats(endpoint, "settings");
  const StatList before = TryStats(endpoint);
  ItemStorer storer(link, TraitsOf(before, settings, clock), clock, tally);
  Status outcome = produce(storer);
  if (outcome.ok()) outcome = storer.Finish();
  if (outcome.ok() && !before.empty()) {
    const double evicted =
        StatAsNumber(TryStats(endpoint), "evictions") - StatAsNumber(before, "evictions");
    if (evicted > 0) {
      console.Warn(fmt::format("{} is full: it evicted {} meanwhile", link.name(),
                               CountOf(static_cast<uint64_t>(evicted), "item")));
    }
  }
  return tally.Report(verb, outcome);
}

Status PassRecord(SnapshotReader& reader, const SnapshotRecord& record, ItemSink& sink) {
  LARDER_RETURN_IF_ERROR(sink.Begin(record));
  for (Result<std::string_view> piece = record.value;; piece = reader.NextPiece()) {
    if (!piece.ok()) return WithExitStatus(piece.error(), kExitBadSnapshot);
    if (piece->empty()) return sink.End();
    LARDER_RETURN_IF_ERROR(sink.Append(*piece));
  }
}

Status PassExpanded(SnapshotReader& reader, SnapshotRecord record, ValueExpander& expander,
                    ItemSink& sink, ItemTally& tally) {
  const Result<std::string> stored = reader.WholeValue(record, kLargestCompressedValue);
  if (!stored.ok()) return WithExitStatus(stored.error(), kExitBadSnapshot);
  std::string original;
  if (!expander.ExpandWhole(*stored, original)) {
    tally.Fail(record.key, "its compressed value is damaged");
    return {};
  }
  record.value_size = original.size();
  record.compressed = false;
  LARDER_RETURN_IF_ERROR(sink.Begin(record));
  LARDER_RETURN_IF_ERROR(sink.Append(original));
  return sink.End();
}

Status PassSnapshot(const SnapshotSource& source, ItemSink& sink, ItemTally& tally) {
  Result<SnapshotReader> reader = SnapshotReader::Open(source);
  if (!reader.ok()) return WithExitStatus(reader.error(), kExitBadSnapshot);
  const int64_t flush_at_ms = reader->header().flush_at_ms;
  const auto& attachments = reader->header().attachments;
  DictionaryTable dictionaries;
  if (const auto saved = attachments.find(SnapshotAttachment::kDictionaries);
      saved != attachments.end() && !dictionaries.Restore(saved->second)) {
    return Error{"a dictionary in the snapshot is damaged", kExitBadSnapshot};
  }
  ValueExpander expander(dictionaries, /*thread=*/0);
  SnapshotRecord record;
  while (true) {
    const Result<bool> more = reader->Next(record);
    if (!more.ok()) return WithExitStatus(more.error(), kExitBadSnapshot);
    if (!*more) return {};
    if (record.on_flash) {
      tally.Count(ItemOutcome::kOnFlash);
      continue;
    }
    // A delayed flush_all becomes an expiry time, so that it spares the target's other items.
    if (flush_at_ms != 0 && (record.expires_at_ms == 0 || record.expires_at_ms > flush_at_ms)) {
      record.expires_at_ms = flush_at_ms;
    }
    LARDER_RETURN_IF_ERROR(record.compressed ? PassExpanded(*reader, record, expander, sink, tally)
                                             : PassRecord(*reader, record, sink));
  }
}

// Returns the number of records.
Result<uint64_t> VerifyAndCount(const SnapshotSource& source, const std::string& name) {
  const Result<SnapshotFinding> finding = VerifySnapshot(source, [](uint64_t /*bytes*/) {});
  if (!finding.ok()) return Error{name + ": " + finding.error().message, kExitFile};
  if (finding->condition == SnapshotCondition::kSound) return finding->records;
  return Error{name + " " + finding->description, kExitBadSnapshot};
}

}  // namespace

Status RunDump(const CtlArguments& arguments, Console& console) {
  // The source goes on generating CAS values. A server started from the dump must skip those.
  constexpr uint64_t kCasHeadroom = uint64_t{1} << 48;
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  const Result<std::unique_ptr<SnapshotFile>> file = SnapshotFile::Open(arguments.operands()[0]);
  if (!file.ok()) return WithExitStatus(file.error(), kExitFile);
  Result<KeySpool> keys = KeySpool::Collect(*link, "", console);
  LARDER_RETURN_IF_ERROR(keys);

  console.StartProgress("dumping", keys->size());
  ItemTally tally(console, arguments.Has(CtlOption::kVerbose));
  const SnapshotHeader header = {.saved_at_ms = UnixMilliseconds(SystemClock()),
                                 .cas_ceiling = keys->highest_cas() + kCasHeadroom};
  Status fetched;
  const Result<std::string> saved = (*file)->Save(header, [&](SnapshotWriter& writer) {
    SnapshotItemSink sink(writer, tally);
    return fetched = FetchEach(*link, *keys, sink, tally);
  });
  LARDER_RETURN_IF_ERROR(fetched);
  if (!saved.ok()) return WithExitStatus(saved.error(), kExitFile);
  LARDER_RETURN_IF_ERROR(console.Print(*saved + "\n"));
  return tally.Report("dumped", {});
}

Status RunLoad(const CtlArguments& arguments, Console& console) {
  const Result<Endpoint> endpoint = Endpoint::OfServerOption(arguments);
  LARDER_RETURN_IF_ERROR(endpoint);
  const std::string& path = arguments.operands()[0];
  const std::string name = Readable(path);
  const std::string failure = "cannot read " + name;
  const UniqueFd file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file) return ErrnoError(failure, kExitFile);
  const SnapshotSource source = SnapshotInFile(file.get());
  const Result<uint64_t> records = VerifyAndCount(source, name);
  LARDER_RETURN_IF_ERROR(records);

  Result<ServerLink> link = endpoint->Connect();
  LARDER_RETURN_IF_ERROR(link);
  console.StartProgress("loading", *records);
  ItemTally tally(console, arguments.Has(CtlOption::kVerbose));
  return FillServer(*endpoint, *link, "loaded", tally, console,
                    [&](ItemSink& sink) { return PassSnapshot(source, sink, tally); });
}

Status RunCopy(const CtlArguments& arguments, Console& console) {
  const Result<std::pair<Endpoint, Endpoint>> endpoints = Endpoint::OfOperands(arguments);
  LARDER_RETURN_IF_ERROR(endpoints);
  const auto& [from, to] = *endpoints;
  Result<ServerLink> source = from.Connect();
  LARDER_RETURN_IF_ERROR(source);
  // Tried now, to fail early, but not kept: it could be closed as idle during a long listing.
  LARDER_RETURN_IF_ERROR(to.Connect());
  Result<KeySpool> keys = KeySpool::Collect(*source, "", console);
  LARDER_RETURN_IF_ERROR(keys);

  Result<ServerLink> target = to.Connect();
  LARDER_RETURN_IF_ERROR(target);
  console.StartProgress("copying", keys->size());
  ItemTally tally(console, arguments.Has(CtlOption::kVerbose));
  return FillServer(to, *target, "copied", tally, console,
                    [&](ItemSink& sink) { return FetchEach(*source, *keys, sink, tally); });
}

}  // namespace larder
