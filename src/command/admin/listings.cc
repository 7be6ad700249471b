// The commands that go through all keys.

#include <fmt/format.h>

#include <functional>
#include <limits>
#include <string>
#include <utility>

#include "command/admin/text_call.h"
#include "larder/base/escape.h"

namespace larder {
namespace {

// A step ends at either limit, so that it delays other connections by tens of microseconds.
constexpr int kScansPerStep = 4;
constexpr size_t kOutputPerStep = 4 * kKiB;

constexpr uint64_t kNoLimit = std::numeric_limits<uint64_t>::max();

// Which items a scan is about.
struct Selection {
  ClassSet classes = ClassSet().set();
  std::string prefix;
  uint64_t limit = kNoLimit;
  std::optional<ClassId> pages_of;  // Goes through this class's pages, and not through the index.
};

class ScanJob final : public Job {
 public:
  using Visit = std::function<ScanVerdict(const ItemView&, OutputQueue&)>;
  using Finish = std::function<void(uint64_t visited, OutputQueue&)>;

  ScanJob(Accessor& cache, Selection selection, Visit visit, Finish finish)
      : cache_(cache),
        selection_(std::move(selection)),
        visit_(std::move(visit)),
        finish_(std::move(finish)) {}

  NextTurn Step(OutputQueue& out) override {
    cache_.ReadClock();
    const auto visit_selected = [&](const ItemView& item) {
      if (visited_ == selection_.limit || !selection_.classes[item.class_id] ||
          !item.key.starts_with(selection_.prefix)) {
        return ScanVerdict::kKeep;
      }
      ++visited_;
      return visit_(item, out);
    };
    const size_t enough_output = out.size() + kOutputPerStep;
    for (int scans = 0; scans < kScansPerStep && out.size() < enough_output; ++scans) {
      const std::optional<uint64_t> next =
          selection_.pages_of ? cache_.ScanClass(*selection_.pages_of, cursor_, visit_selected)
                              : cache_.Scan(cursor_, visit_selected);
      if (!next || visited_ == selection_.limit) {
        finish_(visited_, out);
        return NextTurn::kOnInput;
      }
      cursor_ = *next;
    }
    return NextTurn::kAtOnce;
  }

 private:
  Accessor& cache_;
  const Selection selection_;
  const Visit visit_;
  const Finish finish_;
  uint64_t cursor_ = 0;
  uint64_t visited_ = 0;
};

using LineFormat = std::string (*)(const ItemView&, const Cache&);

std::string FlashFields(const ItemView& item, const Cache& cache) {
  if (!item.on_flash) return {};
  const FlashLocation location = item.flash_location();
  const std::optional<size_t> page = cache.config().flash->PageNumber(location);
  return page ? fmt::format("ext_page={} ext_offset={} ", *page, location.offset) : "";
}

std::string MetadumpLine(const ItemView& item, const Cache& cache) {
  const Timeline& timeline = cache.timeline();
  return fmt::format(
      "key={} exp={} la={} cas={} fetch={} cls={} size={} flags={} {}\n", UriEncode(item.key),
      item.expiry == kNever ? -1 : timeline.ToUnixSeconds(item.expiry),
      WholeSeconds(timeline.ToUnixTime(item.last_access)), item.cas, item.fetched ? "yes" : "no",
      item.class_id, item.item_size, item.flags, FlashFields(item, cache));
}

// The binary protocol stores any bytes as a key, and does not mark them.
bool FitsInLine(std::string_view key) {
  return std::none_of(key.begin(), key.end(),
                      [](unsigned char byte) { return byte <= ' ' || byte == 0x7f; });
}

std::string MgdumpLine(const ItemView& item, const Cache& /*cache*/) {
  if (item.marks.binary_key || !FitsInLine(item.key)) {
    return fmt::format("mg {} b\r\n", Base64Encode(item.key));
  }
  return fmt::format("mg {}\r\n", item.key);
}

std::string CachedumpLine(const ItemView& item, const Cache& cache) {
  const Timeline& timeline = cache.timeline();
  return fmt::format("ITEM {} [{} b; {} s]\r\n",
                     FitsInLine(item.key) ? std::string(item.key) : UriEncode(item.key),
                     item.value_size,
                     item.expiry == kNever ? 0 : timeline.ToUnixSeconds(item.expiry));
}

void StartListing(TextCall& call, Selection selection, LineFormat format, std::string_view end) {
  const Cache& cache = call.service.cache;
  call.follow_up.job = std::make_unique<ScanJob>(
      call.worker.cache, std::move(selection),
      [format, &cache](const ItemView& item, OutputQueue& out) {
        out.Append(format(item, cache));
        return ScanVerdict::kKeep;
      },
      [end](uint64_t /*visited*/, OutputQueue& out) { WriteLine(end, out); });
}

std::optional<ClassSet> ParseClasses(std::string_view list) {
  ClassSet classes;
  if (list == "all" || list == "hash") return classes.set();
  while (!list.empty()) {
    const std::string_view word = list.substr(0, list.find(','));
    list.remove_prefix(std::min(word.size() + 1, list.size()));
    const ClassId id = ParseInteger<ClassId>(word).value_or(kNoClass);
    if (id == kNoClass || id > kMaxClassId) return std::nullopt;
    classes.set(id);
  }
  return classes;
}

bool IsPrefix(std::string_view word) { return !word.empty() && word.size() <= kMaxKeySize; }

}  // namespace

std::optional<ClassSet> CrawlableClasses(const TextCall& call) {
  if (!call.service.cache.tuning().crawler_enabled) {
    call.Reply("CLIENT_ERROR lru crawler disabled");
    return std::nullopt;
  }
  const std::optional<ClassSet> classes = ParseClasses(call.word(2));
  if (!classes) call.Reply("BADCLASS invalid class id");
  return classes;
}

void RunDump(TextCall& call) {
  const bool keys_only = call.word(1) == "mgdump";
  if (!call.service.settings.allows_listings) {
    return call.Reply(keys_only ? "ERROR key dump not allowed" : "ERROR metadump not allowed");
  }
  const std::optional<ClassSet> classes = CrawlableClasses(call);
  if (!classes) return;
  call.ReplyOk();
  StartListing(call, {.classes = *classes}, keys_only ? MgdumpLine : MetadumpLine,
               keys_only ? "EN" : "END");
}

void RunCachedump(TextCall& call) {
  if (!call.service.settings.allows_listings) {
    return call.Reply("CLIENT_ERROR stats cachedump not allowed");
  }
  if (call.arguments() < 3) return call.Reply("CLIENT_ERROR bad command line");
  const std::optional<uint32_t> id = call.number<uint32_t>(2);
  const std::optional<uint32_t> limit = call.number<uint32_t>(3);
  if (!id || !limit) return call.Reply(kBadFormatError);
  if (*id > kMaxClassId) return call.Reply("CLIENT_ERROR Illegal slab id");
  StartListing(call,
               {.limit = *limit > 0 ? *limit : kNoLimit, .pages_of = static_cast<ClassId>(*id)},
               CachedumpLine, "END");
}

void RunListPrefix(TextCall& call) {
  if (!call.service.settings.allows_listings)
    return call.Reply("CLIENT_ERROR list_prefix not allowed");
  const std::optional<uint64_t> limit = call.arguments() == 2 ? call.number<uint64_t>(2) : 0;
  if (call.arguments() > 2 || !IsPrefix(call.word(1)) || !limit) return call.Reply(kBadFormatError);
  StartListing(call, {.prefix = std::string(call.word(1)), .limit = *limit > 0 ? *limit : kNoLimit},
               MetadumpLine, "END");
}

void RunDeletePrefix(TextCall& call) {
  if (call.arguments() == 2) call.ObeyNoreply();
  if (!call.service.settings.allows_flush)
    return call.Reply("CLIENT_ERROR delete_prefix not allowed");
  if (call.arguments() != (call.quiet ? 2 : 1) || !IsPrefix(call.word(1))) {
    return call.Reply(kBadFormatError);
  }
  call.follow_up.job = std::make_unique<ScanJob>(
      call.worker.cache, Selection{.prefix = std::string(call.word(1))},
      [](const ItemView& /*item*/, OutputQueue& /*out*/) { return ScanVerdict::kDelete; },
      [quiet = call.quiet](uint64_t deleted, OutputQueue& out) {
        if (!quiet) WriteLine(fmt::format("DELETED {}", deleted), out);
      });
}

}  // namespace larder
