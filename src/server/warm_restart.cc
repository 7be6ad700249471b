#include "server/warm_restart.h"

#include <fmt/format.h>
#include <glog/logging.h>

#include <algorithm>
#include <chrono>
#include <string_view>

#include "larder/base/plural.h"
#include "larder/cache/accessor.h"
#include "larder/cache/flash_access.h"
#include "larder/compress/value_expander.h"
#include "larder/host/systemd.h"

namespace larder {
namespace {

using std::chrono::milliseconds;

// Tells the log and systemd, every few seconds, that a long piece of work is advancing.
class ProgressReport {
 public:
  ProgressReport(std::string_view activity, std::string_view unit)
      : activity_(activity), unit_(unit) {
    NotifyProgress(activity_);
  }

  void Show(uint64_t done) {
    constexpr std::chrono::seconds kInterval(2);
    if (clock_.Elapsed() - shown_at_ < kInterval) return;
    shown_at_ = clock_.Elapsed();
    const std::string line = fmt::format("{}: {} {} so far", activity_, done, unit_);
    LOG(INFO) << line;
    NotifyProgress(line);
  }

  void CountOne() {
    constexpr uint64_t kCountsPerLook = 256;
    if (++count_ % kCountsPerLook == 0) Show(count_);
  }

 private:
  const std::string_view activity_;
  const std::string_view unit_;
  const SystemClock clock_;
  Nanoseconds shown_at_{};
  uint64_t count_ = 0;
};

// Converts between ticks and dates by one reading of the clocks, so that all of a snapshot agrees.
class Calendar {
 public:
  explicit Calendar(const Timeline& timeline)
      : now_(timeline.Now()), date_(timeline.ToUnixTime(now_)) {}

  Tick now() const { return now_; }

  int64_t DateOf(Tick tick) const {
    return std::max<int64_t>(date_.count() + (int64_t{tick} - now_) * kTickMilliseconds, 1);
  }

  // Rounded down, so that no item outlives its date.
  Tick TickOf(int64_t date) const {
    const int64_t distance = date - date_.count();
    const int64_t ticks = distance / kTickMilliseconds - (distance % kTickMilliseconds < 0 ? 1 : 0);
    return static_cast<Tick>(std::clamp<int64_t>(now_ + ticks, 1, kNever - 1));
  }

 private:
  static constexpr int64_t kTickMilliseconds =
      std::chrono::floor<milliseconds>(kTickLength).count();

  const Tick now_;
  const milliseconds date_;
};

Status WriteItem(const ItemView& item, const Calendar& calendar, SnapshotWriter& writer) {
  size_t stored_size = 0;
  item.ForEachPart([&](std::string_view part) { stored_size += part.size(); });
  Status status =
      writer.Add({.key = item.key,
                  .value_size = stored_size,
                  .value = item.large ? std::string_view() : item.small_value,
                  .flags = item.flags,
                  .cas = item.cas,
                  .expires_at_ms = item.expiry == kNever ? 0 : calendar.DateOf(item.expiry),
                  .idle_seconds = SecondsSince(item.last_access, calendar.now()),
                  .stale = item.marks.stale,
                  .win_sent = item.marks.win_sent,
                  .binary_key = item.marks.binary_key,
                  .fetched = item.fetched,
                  .on_flash = item.on_flash,
                  .compressed = item.compressed,
                  .warm = item.segment == Segment::kWarm,
                  .hits = item.recent_hits});
  if (item.large) item.ForEachPart([&](std::string_view part) { status = writer.AddPiece(part); });
  return status;
}

// The item with its original value, which is put in `original`.
Result<ItemView> Expanded(ItemView item, ValueExpander& expander, std::string& original) {
  std::string stored;
  item.ForEachPart([&](std::string_view part) { stored += part; });
  if (!expander.ExpandWhole(stored, original)) return Error{"a compressed value is damaged"};
  item.small_value = original;
  item.large = item.compressed = false;
  return item;
}

ItemAttributes AttributesOf(const SnapshotRecord& record, const SnapshotHeader& header,
                            const Calendar& calendar) {
  const int64_t last_access = header.saved_at_ms - int64_t{record.idle_seconds} * std::milli::den;
  return {.flags = record.flags,
          .expiry = record.expires_at_ms == 0 ? kNever : calendar.TickOf(record.expires_at_ms),
          .last_access = std::min(calendar.TickOf(last_access), calendar.now()),
          .cas = record.cas,
          .marks = {.stale = record.stale,
                    .win_sent = record.win_sent,
                    .binary_key = record.binary_key},
          .fetched = record.fetched,
          .recent_hits = record.hits,
          .proven = record.warm,
          .compressed = record.compressed};
}

// An item that finds no room is left out, as any cache may forget.
Status RestoreItem(const SnapshotRecord& record, const ItemAttributes& attributes,
                   SnapshotReader& reader, Accessor& cache) {
  if (!cache.Fits(record.key.size(), record.flags, record.value_size)) return {};
  const HashedKey key = cache.Hash(record.key);
  if (record.value_size <= kMaxSmallItemSize) {
    cache.Restore(key, attributes, record.value);
    return {};
  }
  if (record.compressed) {
    const Result<std::string> stored = reader.WholeValue(record, kLargestCompressedValue);
    LARDER_RETURN_IF_ERROR(stored);
    cache.Restore(key, attributes, std::string_view{*stored});
    return {};
  }
  const std::unique_ptr<IncomingValue> value = cache.Receive(key, record.flags, record.value_size);
  value->Append(record.value);
  while (value->missing() > 0) {
    const Result<std::string_view> piece = reader.NextPiece();
    LARDER_RETURN_IF_ERROR(piece);
    value->Append(*piece);
  }
  cache.Restore(key, attributes, *value);
  return {};
}

// Records come least useful first, so with too little memory the later ones evict the earlier.
Status RestoreItems(SnapshotReader& reader, const Calendar& calendar, bool has_dictionaries,
                    Cache& cache) {
  Accessor accessor(cache);
  accessor.AllowEvictions();
  ProgressReport progress("loading the snapshot", "items");
  for (SnapshotRecord record;; progress.CountOne()) {
    const Result<bool> more = reader.Next(record);
    LARDER_RETURN_IF_ERROR(more);
    if (!*more) return {};
    const ItemAttributes attributes = AttributesOf(record, reader.header(), calendar);
    if (attributes.expiry <= calendar.now()) continue;
    if (record.compressed && !has_dictionaries) continue;
    const FlashLog* const flash = cache.config().flash;
    if (flash != nullptr) flash->AwaitWriter();  // With less memory than before, items move there.
    if (!record.on_flash) {
      LARDER_RETURN_IF_ERROR(RestoreItem(record, attributes, reader, accessor));
    } else if (flash != nullptr) {
      FlashAccess(accessor).Restore(accessor.Hash(record.key), attributes, record.value);
    }
  }
}

Status StartFlash(FlashLog* log, const SnapshotHeader& header) {
  const auto checkpoint = header.attachments.find(SnapshotAttachment::kFlash);
  if (checkpoint == header.attachments.end()) return log != nullptr ? log->Start() : Status();
  if (log != nullptr) return log->Start(checkpoint->second);
  LOG(WARNING) << "without -o ext_path, the snapshot's items that were on flash are left out";
  return {};
}

}  // namespace

Status WarmRestart::Load() {
  FlashLog* const flash = cache_.config().flash;
  ProgressReport progress("checking the snapshot", "bytes");
  const Result<SnapshotFinding> finding =
      file_->Examine([&](uint64_t bytes) { progress.Show(bytes); });
  LARDER_RETURN_IF_ERROR(finding);
  if (finding->condition != SnapshotCondition::kSound) return StartFlash(flash, {});

  Result<SnapshotReader> reader = file_->Read();
  LARDER_RETURN_IF_ERROR(reader);
  const SnapshotHeader& header = reader->header();
  const Calendar calendar(cache_.timeline());
  cache_.RaiseCasFloor(header.cas_ceiling);

  const Tick flush = header.flush_at_ms == 0 ? kNever : calendar.TickOf(header.flush_at_ms);
  if (flush <= calendar.now()) return StartFlash(flash, {});
  LARDER_RETURN_IF_ERROR(StartFlash(flash, header));
  std::optional<RestoredDictionaries> dictionaries;
  if (const auto saved = header.attachments.find(SnapshotAttachment::kDictionaries);
      saved != header.attachments.end()) {
    dictionaries = cache_.RestoreDictionaries(saved->second);
    LOG_IF(WARNING, !dictionaries)
        << "the snapshot's compressed items are lost: a dictionary is damaged";
  }
  LARDER_RETURN_IF_ERROR(RestoreItems(*reader, calendar, dictionaries.has_value(), cache_));
  if (flash != nullptr) flash->FreeEmptyPages();
  if (flush != kNever) cache_.FlushAt(flush);
  cache_.ResetCounters();
  return {};
}

Status WarmRestart::Retire() {
  const Result<std::string> line = file_->Retire();
  LARDER_RETURN_IF_ERROR(line);
  const size_t items = cache_.Statistics().total.items;
  LOG(INFO) << *line << (items > 0 ? "; the cache starts with " + CountOf(items, "item") : "");
  return {};
}

Status WarmRestart::Save() {
  const Calendar calendar(cache_.timeline());
  const std::optional<Tick> flush = cache_.pending_flush();
  SnapshotHeader header{.saved_at_ms = calendar.DateOf(calendar.now()),
                        .cas_ceiling = cache_.cas_ceiling(),
                        .flush_at_ms = flush ? calendar.DateOf(*flush) : 0};
  FlashLog* const flash = cache_.config().flash;
  if (flash != nullptr) header.attachments[SnapshotAttachment::kFlash] = flash->Checkpoint();
  // Without compression, originals are saved, so that the snapshot can be of format 1. But values
  // on flash stay as they are.
  const bool keeps_compressed =
      cache_.config().compresses || (flash != nullptr && cache_.Compression().items > 0);
  if (keeps_compressed) {
    header.attachments[SnapshotAttachment::kDictionaries] = cache_.SaveDictionaries();
  }
  ValueExpander expander(cache_.dictionaries(), /*thread=*/0);
  std::string original;
  ProgressReport progress("saving the snapshot", "items");
  const Result<std::string> line = file_->Save(header, [&](SnapshotWriter& writer) {
    Status status;
    cache_.Export([&](const ItemView& item) {
      progress.CountOne();
      const Result<ItemView> saved =
          item.compressed && !keeps_compressed ? Expanded(item, expander, original) : item;
      status = saved.ok() ? WriteItem(*saved, calendar, writer) : saved.error();
      return status.ok();
    });
    return status;
  });
  LARDER_RETURN_IF_ERROR(line);
  LOG(INFO) << *line;
  return {};
}

}  // namespace larder
