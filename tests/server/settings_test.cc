#include "server/settings.h"

#include <gtest/gtest.h>

#include <map>
#include <sstream>
#include <string>

#include "larder/config/invocation.h"

namespace larder {
namespace {

using SettingsByName = std::map<std::string, std::string>;

// What the parts are told, for a command line.
SettingsByName SettingsFrom(const std::string& flags) {
  std::vector<std::string> args = {"larder"};
  std::istringstream words(flags);
  for (std::string word; words >> word;) args.push_back(word);
  const Result<Invocation> invocation = ParseInvocation(args, {});
  if (!invocation.ok()) return {{"error", invocation.error().message}};

  const CacheConfig cache = CacheConfigFor(invocation->options);
  const CacheTuning& tuning = cache.tuning;
  const ListenSettings listen = ListenSettingsFor(invocation->options);
  const NetworkSettings network = NetworkSettingsFor(invocation->options);
  const ServiceSettings service = ServiceSettingsFor(invocation->options);
  const TlsSettings tls = TlsSettingsFor(invocation->options);
  SettingsByName settings;
  const auto add = [&](const char* name, const auto& value) {
    settings[name] = fmt::format("{}", value);
  };
  add("memory", cache.memory_limit);
  add("item", cache.max_item_size);
  if (const std::optional<Geometry>& geometry = cache.geometry) {
    add("chunks", fmt::format("{},{}..{}", geometry->chunk_size(1), geometry->chunk_size(2),
                              geometry->largest_chunk()));
  }
  add("populates", cache.populate_memory);
  add("evicts", cache.evicts);
  add("evicts_immortal", cache.evicts_items_without_ttl);
  add("cas", cache.keeps_cas);
  add("sizes", cache.tracks_sizes);
  add("hash_power", cache.hash_power);
  add("index_grows", cache.index_grows);
  add("writers", cache.writer_count);
  add("segmented", tuning.segmented.get());
  add("hot", tuning.hot_percent.get());
  add("warm", tuning.warm_percent.get());
  add("hot_age", tuning.hot_age_factor.get());
  add("warm_age", tuning.warm_age_factor.get());
  add("temporary", tuning.temporary_ttl.get());
  add("automove", tuning.pages_follow_demand.get());
  add("crawler", tuning.crawler_enabled.get());
  add("tcp", listen.tcp_port);
  add("udp", listen.udp_port);
  add("path", listen.unix_path);
  add("mode", listen.unix_mode);
  add("workers", network.workers);
  add("io_uring", network.tries_io_uring);
  add("ring_sends", network.ring_may_send);
  add("connections", network.connection_limit);
  add("rejects", !network.rejection.empty());
  add("idle", network.idle_timeout.count());
  add("input_budget", network.oversize_input_limit);
  add("flush", service.allows_flush);
  add("listings", service.allows_listings);
  add("watch", service.allows_watch);
  add("shutdown", service.allows_shutdown);
  add("page_moves", service.allows_page_moves);
  add("turn", service.requests_per_turn);
  add("prefixes", service.counts_prefixes ? std::string(1, service.key_delimiter) : "off");
  add("tls_1_3_only", tls.min_version == TlsSettings::Version::kTls13);
  add("tls_requires", tls.verify_mode == TlsSettings::VerifyMode::kRequire);
  return settings;
}

// What differs from the defaults, in alphabetical order.
std::string ChangedBy(const std::string& flags) {
  SettingsByName defaults = SettingsFrom("");
  std::string changes;
  for (const auto& [name, value] : SettingsFrom(flags)) {
    if (value != defaults[name]) changes += fmt::format(" {}={}", name, value);
  }
  return changes.erase(0, 1);
}

TEST(SettingsTest, EachOptionChangesWhatItNamesAndNothingElse) {
  const std::vector<std::pair<std::string, std::string>> cases = {
    {"-m 128 -I 2m", "item=2097152 memory=134217728"},
    {"-L -M -C", "cas=false evicts=false populates=true"},
    {"-o expirezero_does_not_evict,track_sizes", "evicts_immortal=false sizes=true"},
    {"-o hashpower=20,no_hashexpand", "hash_power=20 index_grows=false"},
    {"-t 7 -c 99", "connections=99 workers=7 writers=7"},
    {"-U 5", "tcp=5 udp=5"},
    {"-s socket -a 0660", "mode=432 path=socket"},
    {"--io-uring=off", "io_uring=false"},
#if LARDER_HAS_SECCOMP
    {"-o drop_privileges", "ring_sends=false"},
#endif
    {"-o idle_timeout=9,read_buf_mem_limit=2", "idle=9 input_budget=2097152"},
    {"-F -W", "flush=false watch=false"},
    {"-X -A", "listings=false shutdown=true"},
    {"-o slab_automove=0", "automove=false"},
    {"-o no_modern", "automove=false crawler=false page_moves=false rejects=false segmented=false"},
    {"-o ssl_min_version=tlsv1.3,ssl_verify_mode=2", "tls_1_3_only=true tls_requires=true"},
    {"-o slab_sizes=128-1024", "chunks=128,1024..524288"},
    {"-f 2 -o slab_chunk_max=16", "chunks=96,192..16384"},
    // These act because they are given, though they name memcached's defaults.
    {"-f 1.25", "chunks=96,120..524288"},
    {"-n 48", "chunks=96,120..524288"},
    {"-R 20", "turn=20"},
    {"-D :", "prefixes=:"},
    {"-o hot_lru_pct=20,warm_max_factor=2", "hot=20 warm_age=2"},
    {"-o warm_lru_pct=40,hot_max_factor=0.2", "hot_age=0.2 warm=40"},
    {"-o temporary_ttl=61", "temporary=61"},
  };
  for (const auto& [flags, changes] : cases) EXPECT_EQ(ChangedBy(flags), changes) << flags;
}

}  // namespace
}  // namespace larder
