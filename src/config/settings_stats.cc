// The names, order and formats here are memcached's, oddities included: tools parse them.

#include <fmt/format.h>

#include <array>

#include "config/option_spec.h"
#include "larder/base/escape.h"
#include "larder/config/options.h"

namespace larder {
namespace {

// A line end in a path must not end the statistic.
std::string SettingOr(const std::string& text, const char* unset) {
  return text.empty() ? unset : Printable(text);
}

std::string TwoDecimals(double value) { return fmt::format("{:.2f}", value); }

void AddServerSettings(const Options& options, StatList& stats) {
  constexpr std::array<const char*, 3> kProtocols = {"auto-negotiate", "ascii", "binary"};
  stats.Add("maxbytes", options.memory_limit);
  stats.Add("maxconns", options.conn_limit);
  stats.Add("tcpport", options.port);
  stats.Add("udpport", options.udp_port);
  stats.Add("inter", SettingOr(options.listen, "NULL"));
  stats.Add("verbosity", options.verbose);
  stats.Add("oldest", 0);
  stats.Add("evictions", options.disable_evictions ? "off" : "on");
  stats.Add("domain_socket", SettingOr(options.unix_socket, "NULL"));
  stats.Add("umask", fmt::format("{:o}", options.unix_mask));
  stats.AddYesNo("shutdown_command", options.enable_shutdown);
  stats.Add("growth_factor", TwoDecimals(options.slab_growth_factor));
  stats.Add("chunk_size", options.slab_min_size);
  stats.Add("num_threads", options.threads);
  stats.Add("num_threads_per_udp",
            options.unix_socket.empty() && options.listeners.size() > 1 ? 1 : options.threads);
  stats.Add("stat_key_prefix", Printable({&options.key_delimiter, 1}));
  stats.AddYesNo("detail_enabled", options.given.key_delimiter);
  stats.Add("reqs_per_event", options.max_reqs_per_event);
  stats.AddYesNo("cas_enabled", !options.disable_cas);
  stats.Add("tcp_backlog", options.listen_backlog);
  stats.Add("binding_protocol", kProtocols[static_cast<size_t>(options.protocol)]);
  stats.AddYesNo("auth_enabled_sasl", options.enable_sasl);
  stats.AddYesNo("auth_enabled_ascii", !options.auth_file.empty());
  stats.Add("item_size_max", options.max_item_size);
  stats.AddYesNo("maxconns_fast", options.maxconns_fast);
}

void AddCacheSettings(const Options& options, StatList& stats) {
  stats.Add("hashpower_init", options.hashpower);
  stats.AddYesNo("slab_reassign", options.slab_reassign);
  stats.Add("slab_automove", options.slab_automove);
  stats.Add("slab_automove_ratio", TwoDecimals(options.slab_automove_ratio));
  stats.Add("slab_automove_window", options.slab_automove_window);
  stats.Add("slab_chunk_max", options.slab_chunk_max);
  stats.AddYesNo("lru_crawler", options.lru_crawler);
  stats.Add("lru_crawler_sleep", options.lru_crawler_sleep);
  stats.Add("lru_crawler_tocrawl", options.lru_crawler_tocrawl);
  stats.Add("tail_repair_time", options.tail_repair_time);
  stats.AddYesNo("flush_enabled", !options.disable_flush_all);
  stats.AddYesNo("dump_enabled", !options.disable_dumping);
  stats.Add("hash_algorithm", "xxh3");
  stats.AddYesNo("lru_maintainer_thread", options.lru_maintainer);
  stats.AddYesNo("lru_segmented", options.lru_maintainer);
  stats.Add("hot_lru_pct", options.hot_lru_pct);
  stats.Add("warm_lru_pct", options.warm_lru_pct);
  stats.Add("hot_max_factor", TwoDecimals(options.hot_max_factor));
  stats.Add("warm_max_factor", TwoDecimals(options.warm_max_factor));
  stats.AddYesNo("temp_lru", options.given.temporary_ttl);
  stats.Add("temporary_ttl", options.temporary_ttl);
  stats.Add("idle_timeout", options.idle_timeout);
  stats.Add("watcher_logbuf_size", options.watcher_logbuf_size);
  stats.Add("worker_logbuf_size", options.worker_logbuf_size);
  stats.Add("read_buf_mem_limit", options.read_buf_mem_limit);
  stats.AddYesNo("track_sizes", options.track_sizes);
  stats.AddYesNo("inline_ascii_response", false);
}

void AddFlashSettings(const Options& options, StatList& stats) {
  stats.Add("ext_item_size", options.ext_item_size);
  stats.Add("ext_item_age", options.ext_item_age);
  stats.Add("ext_low_ttl", options.ext_low_ttl);
  stats.Add("ext_recache_rate", options.ext_recache_rate);
  stats.Add("ext_wbuf_size", options.ext_wbuf_size);
  stats.Add("ext_compact_under", options.ext_compact_under);
  stats.Add("ext_drop_under", options.ext_drop_under);
  stats.Add("ext_max_sleep", options.ext_max_sleep);
  stats.Add("ext_max_frag", TwoDecimals(options.ext_max_frag));
  stats.Add("slab_automove_freeratio", fmt::format("{:.3f}", options.slab_automove_freeratio));
  stats.AddYesNo("ext_drop_unread", options.ext_drop_unread);
}

void AddTlsSettings(const Options& options, StatList& stats) {
  // Not the option's number, but the SSL_VERIFY_* bits that it stands for.
  constexpr std::array<int, 4> kVerifyBits = {0, 1, 3, 7};
  stats.AddYesNo("ssl_enabled", options.enable_ssl);
  stats.Add("ssl_chain_cert", SettingOr(options.ssl_chain_cert, "(null)"));
  stats.Add("ssl_key", SettingOr(options.ssl_key, "(null)"));
  stats.Add("ssl_verify_mode", kVerifyBits[options.ssl_verify_mode]);
  stats.Add("ssl_keyformat", options.ssl_keyformat);
  stats.Add("ssl_ciphers", SettingOr(options.ssl_ciphers, "NULL"));
  stats.Add("ssl_ca_cert", SettingOr(options.ssl_ca_cert, "NULL"));
  stats.Add("ssl_wbuf_size", options.ssl_wbuf_size);
  stats.AddYesNo("ssl_session_cache", options.ssl_session_cache);
  stats.AddYesNo("ssl_kernel_tls", options.ssl_kernel_tls);
  stats.Add("ssl_min_version", FindOption("ssl_min_version")->format(options));
}

}  // namespace

StatList SettingsStats(const Options& options) {
  StatList stats;
  AddServerSettings(options, stats);
  AddCacheSettings(options, stats);
  AddFlashSettings(options, stats);
  AddTlsSettings(options, stats);
  stats.Add("num_napi_ids", options.napi_ids);
  stats.Add("memory_file", SettingOr(options.memory_file, "(null)"));
  stats.Add("client_flags_size", sizeof(uint32_t));
  return stats;
}

}  // namespace larder
