#include "command/admin/admin_commands.h"

#include <fmt/format.h>
#include <glog/logging.h>

#include <algorithm>
#include <array>
#include <utility>

#include "command/admin/text_call.h"
#include "command/stats/stats.h"
#include "larder/base/escape.h"
#include "larder/base/version.h"
#include "larder/protocol/classic_time.h"

namespace larder {
namespace {

constexpr uint32_t kHighestVerbosity = 2;

// False if flushing is not allowed.
bool Flush(WorkerState& worker, int64_t time) {
  ServiceState& service = worker.service;
  ++service.counters.flushes;
  if (!service.settings.allows_flush) return false;
  const Tick now = worker.cache.now();
  const Tick when = time > 0 ? service.cache.timeline().ExpiryFor(time, now) : kLongAgo;
  const std::chrono::seconds delay(SecondsLeft(when, now));
  service.cache.FlushAt(when);
  service.insight.OnFlush(delay);
  service.reported.Set("oldest", WholeSeconds(service.clock.Elapsed()) + delay.count());
  return true;
}

// False if `word` is neither "on" nor "off".
bool SwitchDetail(ServiceState& service, std::string_view word) {
  if (word != "on" && word != "off") return false;
  service.counts_prefixes = word == "on";
  service.reported.SetYesNo("detail_enabled", word == "on");
  return true;
}

void RunFlushAll(TextCall& call) {
  if (call.arguments() > 2) return call.Reject();
  call.ObeyNoreply();
  const bool has_time = call.arguments() > (call.quiet ? 1 : 0);
  const std::optional<int64_t> time = has_time ? ParseClassicTime(call.word(1)) : 0;
  if (!time && call.service.settings.allows_flush) return call.Reply(kBadTimeError);
  call.Reply(Flush(call.worker, time.value_or(0)) ? "OK" : "CLIENT_ERROR flush_all not allowed");
}

void RunStatsDetail(TextCall& call) {
  if (!call.service.settings.allows_listings) {
    call.Reply("CLIENT_ERROR stats detail not allowed");
  } else if (call.word(2) == "dump") {
    call.out.Append(call.service.prefixes.Dump());
  } else if (SwitchDetail(call.service, call.word(2))) {
    call.ReplyOk();
  } else {
    call.Reply("CLIENT_ERROR usage: stats detail on|off|dump");
  }
}

void RunStats(TextCall& call) {
  const std::string_view group = call.word(1);
  if (group == "detail") return RunStatsDetail(call);
  if (group == "cachedump") return RunCachedump(call);
  if (group == "reset") {
    ResetStats(call.service);
    return call.Reply("RESET");
  }
  if (std::optional<StatList> stats = StatsGroup(call.service, group)) {
    // A socket's state is updated only between its turns, so the caller's own is out of date.
    if (group == "conns" && !call.caller.datagram) {
      stats->Set(fmt::format("{}:state", call.caller.fd), "conn_parse_cmd");
    }
    return WriteStats(call.request, *stats, call.out);
  }
  if (group == "hotkeys") return call.Reply("CLIENT_ERROR stats hotkeys not allowed");
  call.Reject();
}

void RunVersion(TextCall& call) {
  call.out.Append("VERSION ");
  call.Reply(kMemcachedVersion);
}

void RunVerbosity(TextCall& call) {
  if (call.arguments() > 2) return call.Reject();
  call.ObeyNoreply();
  const std::optional<uint32_t> level = call.number<uint32_t>(1);
  if (!level) return call.Reply(kBadFormatError);
  call.service.verbosity = static_cast<int>(std::min(*level, kHighestVerbosity));
  call.service.reported.Set("verbosity", call.service.verbosity.get());
  call.ReplyOk();
}

void RunQuit(TextCall& call) { call.follow_up.closes = true; }

void RunShutdown(TextCall& call) {
  if (!call.service.settings.allows_shutdown)
    return call.Reply("SERVER_ERROR: shutdown not enabled");
  if (call.arguments() > 1 || (call.arguments() == 1 && call.word(1) != "graceful")) {
    return call.Reply("CLIENT_ERROR invalid shutdown mode");
  }
  call.service.server.RequestStop();
  call.follow_up.closes = true;
}

void RunRefreshCerts(TextCall& call) {
  call.ObeyNoreply();
  const Status status = call.service.server.RefreshCertificates();
  call.Reply(status.ok() ? "OK" : "Error " + Printable(status.error().message));
}

void RunDebugtime(TextCall& call) {
  AdjustableClock* const clock = call.service.settings.debug_clock;
  if (clock == nullptr || call.arguments() != 1) return call.Reject();
  if (const std::optional<int32_t> seconds = call.number<int32_t>(1)) {
    clock->Shift(std::chrono::seconds(*seconds));
  } else if (call.word(1) == "p") {
    clock->Pause();
  } else if (call.word(1) == "r") {
    clock->Resume();
  } else {
    return call.Reject();
  }
  call.ReplyOk();
}

void RunUnknown(TextCall& call) {
  // A web page can make a browser post commands to a cache, so HTTP ends the connection.
  if (!call.words.empty() && call.words.back().starts_with("HTTP/")) {
    call.follow_up = {.closes = true, .close_reason = CloseReason::kError};
  } else if (call.words.empty() && !call.request.value.empty()) {
    call.Reply(kBadFormatError);  // Only spaces.
  } else {
    call.Reject();
  }
}

constexpr std::array<std::pair<std::string_view, void (*)(TextCall&)>, 17> kTextCommands = {{
    {"stats", RunStats},
    {"version", RunVersion},
    {"quit", RunQuit},
    {"flush_all", RunFlushAll},
    {"verbosity", RunVerbosity},
    {"cache_memlimit", RunCacheMemlimit},
    {"lru", RunLru},
    {"lru_crawler", RunLruCrawler},
    {"slabs", RunSlabs},
    {"extstore", RunExtstore},
    {"watch", RunWatch},
    {"list_prefix", RunListPrefix},
    {"delete_prefix", RunDeletePrefix},
    {"refresh_certs", RunRefreshCerts},
    {"debugtime", RunDebugtime},
    {"debugflash", RunDebugflash},
    {"shutdown", RunShutdown},
}};

// Nothing if the request is for no group and no action.
std::optional<StatList> BinaryStats(ServiceState& service, std::string_view key) {
  if (key == "reset") {
    ResetStats(service);
    return StatList();
  }
  Words words(key);
  if (words.Next() != "detail") return StatsGroup(service, key);
  if (!service.settings.allows_listings) return std::nullopt;
  StatList stats;
  if (words.rest() != "dump") {
    return SwitchDetail(service, words.rest()) ? std::optional(stats) : std::nullopt;
  }
  stats.Add("detailed", service.prefixes.Dump());
  return stats;
}

}  // namespace

FollowUp RunTextCommand(WorkerState& worker, const Request& request, Caller caller,
                        OutputQueue& out) {
  TextCall call{worker, worker.service, request, caller, out, Words(request.value).All()};
  const auto* const found =
      std::find_if(kTextCommands.begin(), kTextCommands.end(),
                   [&](const auto& row) { return row.first == call.word(0); });
  const bool known = found != kTextCommands.end();
  // A line that is no command may be a value, or a password sent at the wrong time.
  LOG_IF(INFO, worker.service.verbosity > 1)
      << fmt::format("<{} {}", caller.fd, known ? Printable(request.value) : "(unknown command)");
  (known ? found->second : RunUnknown)(call);
  return std::move(call.follow_up);
}

FollowUp RunBinaryCommand(WorkerState& worker, const Request& request, OutputQueue& out) {
  if (request.command == Command::kBinaryVersion) {
    WriteBinaryReply(request, BinaryStatus::kSuccess, kMemcachedVersion, out);
  } else if (request.command == Command::kBinaryStats) {
    if (const std::optional<StatList> stats = BinaryStats(worker.service, request.key)) {
      WriteStats(request, *stats, out);
    } else {
      WriteBinaryError(request, BinaryStatus::kNotFound, out);
    }
  } else if (request.command == Command::kBinaryFlush && !Flush(worker, request.ttl.value_or(0))) {
    WriteBinaryError(request, BinaryStatus::kAuthFailure, out);
  } else if (!request.quiet) {
    WriteBinaryReply(request, BinaryStatus::kSuccess, {}, out);
  }
  return {.closes = request.command == Command::kBinaryQuit};
}

}  // namespace larder
