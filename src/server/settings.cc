#include "server/settings.h"

#include "larder/monitor/monitor_server.h"

namespace larder {
namespace {

std::optional<Geometry> GeometryFor(const Options& options) {
  const Options::Given& given = options.given;
  if (given.slab_sizes) {
    return Geometry::Classic(options.slab_sizes, options.slab_chunk_max)
        .FittedTo(options.memory_limit);
  }
  if (!given.slab_growth_factor && !given.slab_min_size && !given.slab_chunk_max)
    return std::nullopt;
  return Geometry::Classic(options.slab_growth_factor, options.slab_min_size,
                           options.slab_chunk_max)
      .FittedTo(options.memory_limit);
}

CacheTuning CacheTuningFor(const Options& options) {
  const Options::Given& given = options.given;
  CacheTuning tuning;
  tuning.segmented = options.lru_maintainer;
  if (given.hot_lru_pct) tuning.hot_percent = options.hot_lru_pct;
  if (given.warm_lru_pct) tuning.warm_percent = options.warm_lru_pct;
  if (given.hot_max_factor) tuning.hot_age_factor = options.hot_max_factor;
  if (given.warm_max_factor) tuning.warm_age_factor = options.warm_max_factor;
  if (given.temporary_ttl) tuning.temporary_ttl = options.temporary_ttl;
  tuning.pages_follow_demand = options.slab_reassign && options.slab_automove > 0;
  tuning.crawler_enabled = options.lru_crawler;
  tuning.crawler_sleep_microseconds = options.lru_crawler_sleep;
  tuning.crawler_items_per_class = options.lru_crawler_tocrawl;
  if (given.ext_item_size) tuning.flash_item_size = options.ext_item_size;
  tuning.flash_idle_seconds = options.ext_item_age;
  tuning.flash_recall_rate = options.ext_recache_rate;
  return tuning;
}

}  // namespace

CacheConfig CacheConfigFor(const Options& options) {
  CacheConfig config{.memory_limit = options.memory_limit,
                     .max_item_size = options.max_item_size,
                     .geometry = GeometryFor(options),
                     .populate_memory = options.enable_largepages,
                     .evicts = !options.disable_evictions,
                     .evicts_items_without_ttl = !options.expirezero_does_not_evict,
                     .keeps_cas = !options.disable_cas,
                     .tracks_sizes = options.track_sizes,
                     .compresses = options.compression,
                     .index_grows = options.hashexpand,
                     .writer_count = static_cast<size_t>(options.threads),
                     .tuning = CacheTuningFor(options)};
  if (options.given.hashpower) config.hash_power = options.hashpower;
  if (options.hash_bulk_move) config.slots_per_growth_step = *options.hash_bulk_move;
  return config;
}

ListenSettings ListenSettingsFor(const Options& options) {
  return {.addresses = options.listeners,
          .tcp_port = options.port,
          .udp_port = options.udp_port,
          .backlog = options.listen_backlog,
          .unix_path = options.unix_socket,
          .unix_mode = options.unix_mask,
          .unix_protocol = options.protocol};
}

NetworkSettings NetworkSettingsFor(const Options& options) {
  NetworkSettings settings{
      .workers = static_cast<size_t>(options.threads),
      .tries_io_uring = options.io_uring,
      .ring_may_send = !options.drop_privileges,
      .connection_limit = static_cast<size_t>(options.conn_limit),
      .rejection = options.maxconns_fast ? "ERROR Too many open connections\r\n" : "",
      .idle_timeout = std::chrono::seconds(options.idle_timeout)};
  if (options.read_buf_mem_limit > 0) settings.oversize_input_limit = options.read_buf_mem_limit;
  return settings;
}

ServiceSettings ServiceSettingsFor(const Options& options) {
  ServiceSettings settings{.allows_flush = !options.disable_flush_all,
                           .allows_listings = !options.disable_dumping,
                           .allows_watch = !options.disable_watch,
                           .allows_shutdown = options.enable_shutdown,
                           .allows_page_moves = options.slab_reassign,
                           .has_segments = options.lru_maintainer,
                           .rejects_connections = options.maxconns_fast,
                           .closes_idle_connections = options.idle_timeout > 0,
                           .verbosity = options.verbose,
                           .key_delimiter = options.key_delimiter,
                           .counts_prefixes = options.given.key_delimiter,
                           .reported = SettingsStats(options)};
  if (options.given.max_reqs_per_event) settings.requests_per_turn = options.max_reqs_per_event;
  for (const FlashFileSpec& file : options.flash_files)
    settings.flash_buckets.push_back(file.bucket);
  return settings;
}

TlsSettings TlsSettingsFor(const Options& options) {
  return {.chain_cert = options.ssl_chain_cert,
          .key = options.ssl_key,
          .key_format = static_cast<TlsSettings::KeyFormat>(options.ssl_keyformat),
          .verify_mode = static_cast<TlsSettings::VerifyMode>(options.ssl_verify_mode),
          .ciphers = options.ssl_ciphers,
          .ca_cert = options.ssl_ca_cert,
          .write_buffer_size = options.ssl_wbuf_size,
          .session_cache = options.ssl_session_cache,
          .kernel_tls = options.ssl_kernel_tls,
          .min_version = static_cast<TlsSettings::Version>(options.ssl_min_version)};
}

int OwnDescriptors(const Options& options) {
  // Standard streams, the log, the main loop, the snapshot, and files being read again.
  constexpr int kFixed = 24;
  // TCP and UDP, each for IPv4 and IPv6.
  constexpr int kPerAddress = 4;
  // Two for each file, and one for each worker's reads.
  const int for_flash = options.flash_files.empty()
                            ? 0
                            : 2 * static_cast<int>(options.flash_files.size()) + options.threads;
  return kFixed + for_flash + kPerAddress * static_cast<int>(options.listeners.size()) +
         Network::kDescriptorsPerWorker * options.threads +
         (options.metrics_listen.empty() ? 0 : 2 * MonitorServer::kMaxConnections);
}

}  // namespace larder
