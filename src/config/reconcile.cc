#include "config/reconcile.h"

#include <fmt/format.h>
#include <sysexits.h>

#include <utility>

#include "config/listen_list.h"
#include "config/option_spec.h"
#include "config/words.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

template <typename... Args>
Error Contradiction(fmt::format_string<Args...> format, Args&&... args) {
  return {fmt::format(format, std::forward<Args>(args)...), EX_USAGE};
}

// Turning off a feature that was left out is no mistake.
Status CheckLibraries(const Options& options) {
  for (const OptionSpec& option : OptionTable()) {
    if (option.is_available() || !(options.given.*option.given) || !option.is_on(options)) continue;
    return Contradiction("{} needs {}, and this larder was built without it", option.Label(),
                         option.form.missing_library);
  }
  return {};
}

void FillInImplications(Options& options) {
  const Options::Given& given = options.given;
  if (options.udp_port != 0 && !given.port) options.port = options.udp_port;
  if (options.enable_sasl && !given.protocol) options.protocol = WireProtocol::kBinary;
  if (options.modern) return;
  if (!given.maxconns_fast) options.maxconns_fast = false;
  if (!given.slab_reassign) options.slab_reassign = false;
  if (!given.slab_automove) options.slab_automove = 0;
  if (!given.lru_maintainer) options.lru_maintainer = false;
  if (!given.lru_crawler) options.lru_crawler = false;
}

Status FillInListeners(Options& options) {
  const ListenSpec defaults = {.protocol = options.protocol,
                               .tls = options.enable_ssl ? TlsMode::kConfigured : TlsMode::kOff};
  // The syntax of -l has been checked, so there is no list only if it was not given.
  const std::vector<ListenEntry> entries =
      ParseListenList(options.listen, defaults).value_or(std::vector{ListenEntry{defaults}});
  options.metrics_address = ParseHostAndPort(options.metrics_listen);
  options.listeners.clear();
  for (const ListenEntry& entry : entries) {
    if (entry.has_tls_prefix && !options.enable_ssl) {
      if (!options.unix_socket.empty()) continue;
      return Error{"-l (--listen) takes notls:, btls: and mtls: only together with -Z", EX_OSERR};
    }
    options.listeners.push_back(entry.spec);
  }
  return {};
}

Status CheckSizes(const Options& options) {
  const size_t item = options.max_item_size;
  const size_t chunk = options.slab_chunk_max;
  if (item > options.memory_limit / 2) {
    return Contradiction("-I (--max-item-size) is {} bytes, but may be at most half of -m, {}",
                         item, options.memory_limit / 2);
  }
  if (kMiB % chunk != 0) {
    return Contradiction("-o slab_chunk_max must be a power of two, not {} bytes", chunk);
  }
  if (item % chunk != 0) {
    return Contradiction(
        "-I (--max-item-size) is {} bytes, but must be a multiple of -o slab_chunk_max, {}k", item,
        chunk / kKiB);
  }
  for (const size_t size : options.slab_sizes) {
    if (std::cmp_greater_equal(size, options.slab_min_size) && size <= chunk) continue;
    return Contradiction("-o slab_sizes must be from -n, {}, to slab_chunk_max, {}, not {}",
                         options.slab_min_size, chunk, size);
  }
  return {};
}

Status CheckSegments(const Options& options) {
  constexpr int kMostPercent = 80;
  if (!options.lru_maintainer && options.given.temporary_ttl) {
    return Contradiction("-o temporary_ttl needs -o lru_maintainer");
  }
  if (options.lru_maintainer && options.hot_lru_pct + options.warm_lru_pct > kMostPercent) {
    return Contradiction("-o hot_lru_pct and warm_lru_pct may add up to {} at most, not {} + {}",
                         kMostPercent, options.hot_lru_pct, options.warm_lru_pct);
  }
  return {};
}

Status CheckLogin(const Options& options) {
  const bool has_login_file = !options.auth_file.empty();
  if (options.enable_sasl && has_login_file) {
    return Contradiction("-S and -Y exclude each other; -Y alone admits binary clients too");
  }
  if ((options.enable_sasl || has_login_file) && options.udp_port != 0) {
    return Contradiction("{} needs -U 0: UDP clients cannot log in", has_login_file ? "-Y" : "-S");
  }
  bool only_binary = options.protocol == WireProtocol::kBinary;
  for (const ListenSpec& listener : options.listeners) {
    only_binary = only_binary && listener.protocol == WireProtocol::kBinary;
  }
  if (options.enable_sasl && !only_binary) {
    return Contradiction("-S (--enable-sasl) allows only binary for -B and for proto[] in -l");
  }
  return {};
}

Status CheckTls(const Options& options, std::vector<std::string>& warnings) {
  if (!options.enable_ssl) {
    if (options.given.ssl_chain_cert || options.ssl_verify_mode != 0) {
      warnings.push_back(fmt::format("TLS is off: {} needs -Z", options.given.ssl_chain_cert
                                                                    ? "ssl_chain_cert"
                                                                    : "ssl_verify_mode"));
    }
    return {};
  }
  if (options.ssl_chain_cert.empty()) {
    return Contradiction("-Z (--enable-ssl) needs a certificate: -o ssl_chain_cert=FILE");
  }
  if (options.port == 0) return Contradiction("-Z (--enable-ssl) needs a TCP port, not -p 0");
  if (options.udp_port != 0 && options.unix_socket.empty()) {
    warnings.emplace_back("-Z does not cover UDP: its clients need no TLS and no certificate");
  }
  return {};
}

// The exit statuses are memcached's.
Status FillInFlashFiles(Options& options) {
  constexpr size_t kMostPages = 65534;
  if (options.ext_path.empty()) return {};
  options.flash_files = ParseFlashFiles(options.ext_path).value();
  const size_t page = options.ext_page_size;
  const size_t buffer = options.ext_wbuf_size;
  if (options.max_item_size > buffer) {
    return Contradiction(
        "-I (--max-item-size) is {} bytes, so -o ext_wbuf_size must be at least {}",
        options.max_item_size, RoundUp(options.max_item_size, 2 * kMiB) / kMiB);
  }
  if (options.udp_port != 0)
    return Contradiction("-o ext_path needs -U 0: UDP cannot wait for flash");
  if (buffer % (2 * kMiB) != 0 || page % buffer != 0) {
    return Error{"-o ext_wbuf_size must be an even number of megabytes that divides ext_page_size"};
  }
  size_t pages = 0;
  for (const FlashFileSpec& file : options.flash_files) {
    if (file.size < page) {
      return Contradiction("-o ext_path gives {} less than one ext_page_size, {} MiB",
                           QuotedForMessage(file.path), page / kMiB);
    }
    pages += file.size / page;
  }
  if (pages > kMostPages) {
    return Error{fmt::format("-o ext_path makes {} pages, and {} is the most: raise ext_page_size",
                             pages, kMostPages)};
  }
  if (options.ext_compact_under == 0) {
    options.ext_compact_under = options.ext_drop_under =
        static_cast<uint32_t>(std::max<size_t>(options.flash_files.back().size / page / 100, 1));
  }
  return {};
}

Status CheckThreads(const Options& options, std::vector<std::string>& warnings) {
  constexpr int kManyThreads = 64;
  if (options.napi_ids > options.threads) {
    return Contradiction("-N (--napi-ids) may be at most -t, {}, not {}", options.threads,
                         options.napi_ids);
  }
  if (options.threads > kManyThreads) {
    warnings.push_back(fmt::format(
        "-t {} is a lot of worker threads; more than the host has cores only slow it down",
        options.threads));
  }
  return {};
}

}  // namespace

Status ReconcileOptions(Invocation& invocation) {
  Options& options = invocation.options;
  LARDER_RETURN_IF_ERROR(CheckLibraries(options));
  FillInImplications(options);
  LARDER_RETURN_IF_ERROR(CheckSizes(options));
  LARDER_RETURN_IF_ERROR(CheckSegments(options));
  LARDER_RETURN_IF_ERROR(CheckTls(options, invocation.warnings));
  LARDER_RETURN_IF_ERROR(FillInListeners(options));
  LARDER_RETURN_IF_ERROR(CheckLogin(options));
  LARDER_RETURN_IF_ERROR(FillInFlashFiles(options));
  return CheckThreads(options, invocation.warnings);
}

}  // namespace larder
