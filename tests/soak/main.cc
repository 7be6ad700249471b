// Usage: soak_load PORT PID SECONDS
// Loads the server that scripts/soak has started, and watches its resident memory.

#include <fmt/format.h>
#include <sysexits.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <functional>
#include <map>
#include <thread>

#include "larder/base/numbers.h"
#include "larder/protocol/words.h"
#include "tests/soak/link.h"
#include "tests/soak/soak.h"

namespace larder {
namespace {

// The highest resident memory in each half of the run, in MiB.
using MemoryPeaks = std::array<double, 2>;

// Room for peaks of traffic that the first half did not happen to see.
constexpr double kAllowedGrowth = 4;
// The 64 MiB of items, the program, and the buffers of 8 workers.
constexpr double kAllowedPeak = 96;
// With a flash tier, whose read buffers fill at rare moments, both may be this much more.
constexpr double kAllowedForFlash = 24;

// A sanitizer's shadow and quarantine are several times the server's own memory, and grow slowly.
// This program is built with the same flags as the server.
#ifdef LARDER_SANITIZED
constexpr bool kJudgesMemory = false;
#else
constexpr bool kJudgesMemory = true;
#endif

double ResidentMegabytes(int pid) {
  size_t pages = 0;
  if (!(std::ifstream(fmt::format("/proc/{}/statm", pid)) >> pages >> pages)) {
    throw SoakFault("the server has gone");
  }
  return static_cast<double>(pages * sysconf(_SC_PAGESIZE)) / kMiB;
}

MemoryPeaks WatchMemory(const Soak& soak, int pid, std::chrono::seconds length) {
  MemoryPeaks peaks{};
  const auto start = std::chrono::steady_clock::now();
  for (int64_t minutes = 0; !soak.stopping;) {
    const auto elapsed = std::chrono::steady_clock::now() - start;
    if (elapsed >= length) break;
    const double resident = ResidentMegabytes(pid);
    double& peak = peaks[elapsed * 2 < length ? 0 : 1];
    peak = std::max(peak, resident);
    if (elapsed >= std::chrono::minutes(minutes + 1)) {
      fmt::print(stderr, "minute {}: {} hits checked, {:.1f} MiB resident\n", ++minutes,
                 soak.hits.load(), resident);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  return peaks;
}

std::map<std::string, uint64_t> ServerCounters(int port, std::string_view group = "") {
  SoakLink link(port);
  std::map<std::string, uint64_t> counters;
  for (std::string line = link.Ask(fmt::format("stats {}\r\n", group)); line != "END";
       line = link.ReadLine()) {
    const std::vector<std::string_view> words = Words(line).All();
    counters.emplace(words.at(1), ParseInteger<uint64_t>(words.back()).value_or(0));
  }
  return counters;
}

void Conclude(const Soak& soak, const MemoryPeaks& peaks) {
  const std::map<std::string, uint64_t> server = ServerCounters(soak.port);
  std::vector<std::pair<const char*, uint64_t>> counts = {{"hits checked", soak.hits},
                                                          {"MiB checked", soak.hit_bytes / kMiB},
                                                          {"misses", soak.misses},
                                                          {"sets and appends", soak.writes},
                                                          {"deletes", soak.deletes},
                                                          {"flushes", soak.flushes},
                                                          {"clock jumps", soak.clock_jumps},
                                                          {"dumps", soak.dumps},
                                                          {"limit changes", soak.limit_changes},
                                                          {"pages reassigned", soak.reassignments},
                                                          {"pages moved", server.at("slabs_moved")},
                                                          {"evictions", server.at("evictions")}};
  if (const auto stats = ServerCounters(soak.port, "compression"); stats.contains("expansions")) {
    counts.insert(counts.end(), {{"values expanded", stats.at("expansions")},
                                 {"items recoded", stats.at("items_recoded")},
                                 {"dictionaries adopted", stats.at("dictionaries_adopted")}});
  }
  const bool has_flash = server.contains("get_extstore");
  if (has_flash) {
    counts.insert(counts.end(), {{"items written to flash", server.at("extstore_objects_written")},
                                 {"items read from flash", server.at("extstore_objects_read")},
                                 {"flash pages reused", server.at("extstore_page_reclaims")}});
  }
  for (const auto& [name, count] : counts) fmt::print("{:>12} {}\n", count, name);
  fmt::print("{:>12} refused stores\n", server.at("store_no_memory"));
  fmt::print("peak resident memory: {:.1f} MiB in the first half, {:.1f} MiB in the second\n",
             peaks[0], peaks[1]);

  for (const auto& [name, count] : counts) {
    if (count == 0) throw SoakFault(fmt::format("there were no {}, so it proves little", name));
  }
  if (server.at("store_no_memory") > 0) throw SoakFault("stores were refused");
  if (has_flash && server.at("badcrc_from_extstore") > 0) throw SoakFault("records were damaged");
  if (!kJudgesMemory) return fmt::print("resident memory is not judged under a sanitizer\n");
  const double extra = has_flash ? kAllowedForFlash : 0;
  if (peaks[1] > peaks[0] + kAllowedGrowth + extra) throw SoakFault("resident memory grows");
  if (std::ranges::max(peaks) > kAllowedPeak + extra) {
    throw SoakFault("resident memory is far above -m");
  }
}

int RunSoak(int port, int pid, std::chrono::seconds length) {
  Soak soak{.port = port};
  std::atomic<bool> failed = false;
  const auto attempt = [&](const std::function<void()>& work) {
    try {
      work();
    } catch (const std::exception& fault) {
      fmt::print(stderr, "FAULT: {}\n", fault.what());
      failed = soak.stopping = true;
    }
  };
  std::vector<std::jthread> threads;
  threads.emplace_back(attempt, [&] { RunOperator(soak); });
  for (uint32_t number = 0; number < kSoakClients; ++number) {
    threads.emplace_back(attempt, [&soak, number] { RunClient(soak, number); });
  }
  MemoryPeaks peaks{};
  attempt([&] { peaks = WatchMemory(soak, pid, length); });
  soak.stopping = true;
  threads.clear();
  if (!failed) attempt([&] { Conclude(soak, peaks); });
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

}  // namespace
}  // namespace larder

int main(int argc, char** argv) {
  std::vector<int> numbers;
  for (int i = 1; i < argc; ++i) numbers.push_back(larder::ParseInteger<int>(argv[i]).value_or(0));
  if (numbers.size() != 3 || std::ranges::min(numbers) <= 0) {
    std::fputs("usage: soak_load PORT PID SECONDS\n", stderr);
    return EX_USAGE;
  }
  return larder::RunSoak(numbers[0], numbers[1], std::chrono::seconds(numbers[2]));
}
