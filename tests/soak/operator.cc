#include <fmt/format.h>

#include <array>
#include <random>
#include <thread>

#include "larder/protocol/words.h"
#include "tests/soak/link.h"
#include "tests/soak/soak.h"

namespace larder {
namespace {

void Order(SoakLink& link, const std::string& command) {
  if (const std::string reply = link.Ask(command + "\r\n"); reply != "OK") {
    FailOnReply(command, reply);
  }
}

void Dump(SoakLink& link, bool keys_only) {
  Order(link, keys_only ? "lru_crawler mgdump all" : "lru_crawler metadump all");
  const std::string_view start = keys_only ? "mg " : "key=";
  for (std::string line; (line = link.ReadLine()) != (keys_only ? "EN" : "END");) {
    if (!line.starts_with(start) || !Truth::IsName(Words(line.substr(start.size())).Next())) {
      FailOnReply("a dump", line);
    }
  }
}

// False if there was no page to move.
bool Reassign(SoakLink& link, size_t to_class) {
  const std::string reply = link.Ask(fmt::format("slabs reassign -1 {}\r\n", to_class));
  if (reply != "OK" && !reply.starts_with("BUSY") && !reply.starts_with("NOSPARE")) {
    FailOnReply("slabs reassign", reply);
  }
  return reply == "OK";
}

}  // namespace

// The periods have no common factor, so in time each event meets each other.
void RunOperator(Soak& soak) {
  constexpr std::array kMegabytes = {64, 32, 64, 48};
  constexpr std::array kSizePowers = {15, 7, 13, 10, 16};
  SoakLink link(soak.port);
  std::minstd_rand random(1);
  for (size_t beat = 1; !soak.stopping; ++beat) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    if (Reassign(link, 1 + random() % 30)) ++soak.reassignments;
    if (beat % 11 == 0) Dump(link, ++soak.dumps % 2 == 0);
    if (beat % 29 == 0) soak.size_power = kSizePowers[beat / 29 % kSizePowers.size()];
    if (beat % 37 == 0) {
      Order(link,
            fmt::format("cache_memlimit {}", kMegabytes[++soak.limit_changes % kMegabytes.size()]));
    }
    if (beat % 53 == 0) {
      soak.truth.Drop(/*only_with_ttl=*/true,
                      [&] { Order(link, fmt::format("debugtime {}", Truth::kTtl)); });
      ++soak.clock_jumps;
    }
    if (beat % 173 == 0) {
      soak.truth.Drop(/*only_with_ttl=*/false, [&] { Order(link, "flush_all"); });
      ++soak.flushes;
    }
  }
}

}  // namespace larder
