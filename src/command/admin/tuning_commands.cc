// The commands that change how a running cache behaves.

#include <fmt/format.h>

#include <algorithm>

#include "command/admin/text_call.h"

namespace larder {
namespace {

void TuneSegments(TextCall& call) {
  constexpr uint64_t kMostPercent = 80;
  const std::optional<uint32_t> hot = call.number<uint32_t>(2);
  const std::optional<uint32_t> warm = call.number<uint32_t>(3);
  const std::optional<double> hot_factor = ParseReal(call.word(4));
  const std::optional<double> warm_factor = ParseReal(call.word(5));
  if (!hot || !warm || !hot_factor || !warm_factor) return call.Reply(kUnknownCommandError);
  if (uint64_t{*hot} + *warm > kMostPercent) {
    return call.Reply("ERROR hot and warm pcts must not exceed 80");
  }
  if (*hot_factor <= 0 || *warm_factor <= 0) {
    return call.Reply("ERROR hot/warm age factors must be greater than 0");
  }
  CacheTuning& tuning = call.service.cache.tuning();
  tuning.hot_percent = *hot;
  tuning.warm_percent = *warm;
  tuning.hot_age_factor = *hot_factor;
  tuning.warm_age_factor = *warm_factor;
  ReportedSettings& reported = call.service.reported;
  reported.Set("hot_lru_pct", *hot);
  reported.Set("warm_lru_pct", *warm);
  reported.Set("hot_max_factor", fmt::format("{:.2f}", *hot_factor));
  reported.Set("warm_max_factor", fmt::format("{:.2f}", *warm_factor));
  call.ReplyOk();
}

void SetLruMode(TextCall& call) {
  const bool segmented = call.word(2) == "segmented";
  if (!segmented && call.word(2) != "flat") return call.Reply(kUnknownCommandError);
  call.service.cache.tuning().segmented = segmented;
  call.service.reported.SetYesNo("lru_segmented", segmented);
  call.ReplyOk();
}

void SetTemporaryTtl(TextCall& call) {
  const std::optional<int32_t> ttl = call.number<int32_t>(2);
  if (!ttl) return call.Reply(kUnknownCommandError);
  call.service.cache.tuning().temporary_ttl = *ttl;
  call.service.reported.SetYesNo("temp_lru", *ttl >= 0);
  if (*ttl >= 0) call.service.reported.Set("temporary_ttl", *ttl);
  call.ReplyOk();
}

void SwitchCrawler(TextCall& call, bool enable) {
  Relaxed<bool>& enabled = call.service.cache.tuning().crawler_enabled;
  if (enable && enabled) return call.Reply("ERROR failed to start lru crawler thread");
  enabled = enable;
  call.service.reported.SetYesNo("lru_crawler", enable);
  call.ReplyOk();
}

void SetCrawlerPace(TextCall& call) {
  constexpr uint32_t kLongestSleep = 1'000'000;
  const std::optional<uint32_t> value = call.number<uint32_t>(2);
  if (!value) return call.Reply(kBadFormatError);
  CacheTuning& tuning = call.service.cache.tuning();
  if (call.word(1) == "tocrawl") {
    tuning.crawler_items_per_class = *value;
  } else if (*value <= kLongestSleep) {
    tuning.crawler_sleep_microseconds = *value;
  } else {
    return call.Reply("CLIENT_ERROR sleep must be one second or less");
  }
  call.service.reported.Set(fmt::format("lru_crawler_{}", call.word(1)), *value);
  call.ReplyOk();
}

void StartCrawl(TextCall& call) {
  const std::optional<ClassSet> classes = CrawlableClasses(call);
  if (!classes) return;
  call.Reply(call.service.cache.RequestCrawl(*classes)
                 ? "OK"
                 : "BUSY currently processing crawler request");
}

void ReassignPage(TextCall& call) {
  if (!call.service.settings.allows_page_moves) {
    return call.Reply("CLIENT_ERROR slab reassignment disabled");
  }
  const std::optional<int32_t> from = call.number<int32_t>(2);
  const std::optional<int32_t> to = call.number<int32_t>(3);
  if (!from || !to) return call.Reply(kBadFormatError);
  if (*from == *to) return call.Reply("SAME src and dst class are identical");
  Cache& cache = call.service.cache;
  // A source of -1 is any class, and class 0 is the pool of free pages.
  if (*from < -1 || *to < 0 || std::max(*from, *to) > cache.geometry().last_class()) {
    return call.Reply("BADCLASS invalid src or dst class id");
  }
  const ReassignStatus status =
      *from == 0 ? ReassignStatus::kNoSparePage
                 : cache.ReassignPage(call.worker.cache, static_cast<ClassId>(std::max(*from, 0)),
                                      static_cast<ClassId>(*to));
  call.Reply(status == ReassignStatus::kDone   ? "OK"
             : status == ReassignStatus::kBusy ? "BUSY currently processing reassign request"
                                               : "NOSPARE source class has no spare pages");
}

// The ratios and the window are only reported: pages follow demand at once.
void SetAutomove(TextCall& call) {
  constexpr uint32_t kShortestWindow = 3;
  constexpr uint32_t kLongestWindow = 1800;
  call.ObeyNoreply();
  ReportedSettings& reported = call.service.reported;
  const std::string_view what = call.word(2);
  if (what == "ratio" || what == "freeratio") {
    const std::optional<double> ratio = ParseReal(call.word(3));
    if (!ratio) return call.Reply(kUnknownCommandError);
    reported.Set(fmt::format("slab_automove_{}", what),
                 fmt::format("{:.{}f}", *ratio, what == "ratio" ? 2 : 3));
    return call.ReplyOk();
  }
  const std::optional<uint32_t> value = call.number<uint32_t>(what == "window" ? 3 : 2);
  if (!value) return call.Reply(kBadFormatError);
  if (what == "window") {
    if (*value < kShortestWindow || *value > kLongestWindow) {
      return call.Reply("CLIENT_ERROR automove window too low or too high");
    }
    reported.Set("slab_automove_window", *value);
    return call.ReplyOk();
  }
  if (*value > 2) return call.Reply(kUnknownCommandError);
  call.service.cache.tuning().pages_follow_demand =
      *value > 0 && call.service.settings.allows_page_moves;
  reported.Set("slab_automove", *value);
  call.ReplyOk();
}

}  // namespace

void RunCacheMemlimit(TextCall& call) {
  constexpr uint32_t kFewestMegabytes = 8;
  constexpr uint32_t kMostMegabytes = 1'000'000'000;
  if (call.arguments() < 1 || call.arguments() > 2) return call.Reject();
  call.ObeyNoreply();
  const std::optional<uint32_t> megabytes = call.number<uint32_t>(1);
  if (!megabytes) return call.Reply(kUnknownCommandError);
  if (*megabytes < kFewestMegabytes) {
    return call.Reply("MEMLIMIT_TOO_SMALL cannot set maxbytes to less than 8m");
  }
  if (*megabytes > kMostMegabytes) {
    return call.Reply("MEMLIMIT_ADJUST_FAILED input value is megabytes not bytes");
  }
  const size_t limit = *megabytes * kMiB;
  if (!call.service.cache.CommitMemory(limit)) {
    return call.Reply("MEMLIMIT_ADJUST_FAILED out of bounds or unable to adjust");
  }
  call.service.cache.SetMemoryLimit(limit);
  call.service.insight.SetMemoryLimit(limit);
  call.service.reported.Set("maxbytes", limit);
  call.ReplyOk();
}

void RunLru(TextCall& call) {
  if (call.arguments() == 0) return call.Reject();
  call.ObeyNoreply();
  const std::string_view what = call.word(1);
  const bool has_segments = call.service.settings.has_segments;
  if (what == "tune") return TuneSegments(call);
  if (what == "mode" && has_segments) return SetLruMode(call);
  if (what == "temp_ttl" && has_segments) return SetTemporaryTtl(call);
  call.Reply(kUnknownCommandError);
}

void RunLruCrawler(TextCall& call) {
  const std::string_view what = call.word(1);
  if (call.arguments() == 1 && (what == "enable" || what == "disable")) {
    return SwitchCrawler(call, what == "enable");
  }
  if (call.arguments() != 2) return call.Reject();
  if (what == "sleep" || what == "tocrawl") return SetCrawlerPace(call);
  if (what == "crawl") return StartCrawl(call);
  if (what == "metadump" || what == "mgdump") return RunDump(call);
  call.Reject();
}

void RunSlabs(TextCall& call) {
  if (call.word(1) == "reassign" && call.arguments() == 3) return ReassignPage(call);
  if (call.word(1) == "automove" && call.arguments() >= 2) return SetAutomove(call);
  call.Reject();
}

}  // namespace larder
