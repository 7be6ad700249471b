// Every option, once. From these rows come the Options struct, the gflags flags, getopt's tables,
// the names in files and variables, -h, the manual page and the rows of docs/options.md.
//
//   X(type, name, default, spelling, syntax, help)
//
// `spelling` is the short flag, kLongOnly, or kExtended for a member of -o. The long flag is `name`
// with hyphens. `syntax` is one of src/config/value_syntax.h; sizes are kept in bytes. An option
// marked OnlyIfGiven() has no default but the one that `stats settings` shows: the server acts on
// it only if Options::given says so. One that Needs() a library is left out of -h, and refused,
// in a build without that library.

#ifndef LARDER_CONFIG_OPTION_TABLE_H_
#define LARDER_CONFIG_OPTION_TABLE_H_

// clang-format off

#define LARDER_NETWORK_OPTIONS(X)                                                                  \
  X(std::string, listen, "", 'l', ListenList(),                                                    \
    "Addresses to listen on; may be repeated. Without it, every interface")                        \
  X(int, port, 11211, 'p', Integer(-1, 65535).FailsWith(EX_USAGE),                                 \
    "TCP port. 0 is off, and -1 any free port")                                                    \
  X(int, udp_port, 0, 'U', Integer(-1, 65535).FailsWith(EX_USAGE),                                 \
    "UDP port, and the TCP port unless -p is given. 0 is off, and -1 any free port")               \
  X(std::string, unix_socket, "", 's', Path(),                                                     \
    "Listen on this unix socket instead of the network")                                           \
  X(unsigned, unix_mask, 0700, 'a', Permissions(),                                                 \
    "Permissions of the unix socket")                                                              \
  X(WireProtocol, protocol, WireProtocol::kNegotiate, 'B',                                         \
    Choice({"auto", "ascii", "binary"}).FailsWith(EX_USAGE),                                       \
    "The protocol that clients must speak")                                                        \
  X(int, conn_limit, 1024, 'c', Integer(1),                                                        \
    "Most clients at once")                                                                        \
  X(bool, maxconns_fast, true, kExtended, Switch(),                                                \
    "Turn clients beyond -c away at once, instead of leaving them in the backlog")                 \
  X(int, listen_backlog, 1024, 'b', Integer(-1),                                                   \
    "Length of the queue of clients not yet accepted. -1 is the most that the host allows")        \
  X(int, idle_timeout, 0, kExtended, Integer(0),                                                   \
    "Close connections that are idle for this many seconds. 0 is never")                           \
  X(int, threads, 4, 't', Integer(1, 4096),                                                        \
    "Number of worker threads")                                                                    \
  X(int, max_reqs_per_event, 20, 'R', Integer(1).OnlyIfGiven(),                                    \
    "Most requests of one connection to serve before the others get a turn")                       \
  X(size_t, read_buf_mem_limit, 0, kExtended, Size(kMiB, 0, 1024 * kGiB),                          \
    "Megabytes for all input buffers beyond 64 KiB together. 0 means 128")                         \
  X(bool, io_uring, true, kLongOnly, Choice({"off", "auto"}).Needs(kLiburing),                     \
    "Whether to batch reads and sends through io_uring where the kernel allows it")

#define LARDER_MEMORY_OPTIONS(X)                                                                   \
  X(size_t, memory_limit, 64 * kMiB, 'm', Size(kMiB, kMiB, 16384 * kGiB).FailsWith(EX_USAGE),      \
    "Megabytes for items and their index")                                                         \
  X(size_t, max_item_size, kMiB, 'I', Size(1, kKiB, kGiB).FailsWith(EX_USAGE),                     \
    "Bytes in the largest item: at most half of -m, and a multiple of slab_chunk_max")             \
  X(std::string, memory_file, "", 'e', Path(),                                                     \
    "Warm restart: save the cache to this file at a stop, and load it at the next start")          \
  X(bool, compression, false, kLongOnly, Switch(),                                                 \
    "Hold more items, by compressing values with dictionaries learnt from the traffic")            \
  X(bool, enable_largepages, false, 'L', Switch(),                                                 \
    "Take all item memory at the start, on huge pages where the host has them")                    \
  X(bool, lock_memory, false, 'k', Switch(),                                                       \
    "Keep the process's memory from being swapped out")                                            \
  X(bool, disable_cas, false, 'C', Switch(),                                                       \
    "Keep no CAS values")                                                                          \
  X(double, slab_growth_factor, 1.25, 'f', RealAbove(1).OnlyIfGiven(),                             \
    "Use memcached's size classes, each this many times the last (there 1.25)")                    \
  X(int, slab_min_size, 48, 'n', Integer(1).OnlyIfGiven(),                                         \
    "Use memcached's size classes, the first with this many bytes for key and value (there 48)")   \
  X(std::vector<size_t>, slab_sizes, {}, kExtended, RisingSizes().FailsWith(EX_USAGE),             \
    "Use exactly these size classes, in bytes")                                                    \
  X(size_t, slab_chunk_max, 512 * kKiB, kExtended, Size(kKiB, kKiB, kMiB).OnlyIfGiven(),           \
    "Use memcached's size classes, the last of this many kilobytes (there 512)")                   \
  X(bool, slab_reassign, true, kExtended, Switch(),                                                \
    "Let pages move between size classes")                                                         \
  X(int, slab_automove, 1, kExtended, Level(2),                                                    \
    "Move pages to where the demand is. With 0, only to a class that has nothing to evict")        \
  X(int, hashpower, 0, kExtended, Integer(12, 32).OnlyIfGiven(),                                   \
    "Start the index with 2 to this power slots, instead of 2 to the 16th")                        \
  X(bool, hashexpand, true, kExtended, Switch(),                                                   \
    "Let the index grow")

#define LARDER_EVICTION_OPTIONS(X)                                                                 \
  X(bool, disable_evictions, false, 'M', Switch(),                                                 \
    "Refuse stores when memory is full, instead of evicting")                                      \
  X(bool, expirezero_does_not_evict, false, kExtended, Switch(),                                   \
    "Never evict an item that has no TTL")                                                         \
  X(bool, lru_maintainer, true, kExtended, Switch(),                                               \
    "Keep hot, warm and cold segments, instead of one LRU list")                                   \
  X(int, hot_lru_pct, 20, kExtended, Integer(1, 79).OnlyIfGiven(),                                 \
    "Cap the hot segment at this percentage of its class")                                         \
  X(int, warm_lru_pct, 40, kExtended, Integer(1, 79).OnlyIfGiven(),                                \
    "Cap the warm segment at this percentage of its class")                                        \
  X(double, hot_max_factor, 0.2, kExtended, RealAbove(0).OnlyIfGiven(),                            \
    "Cap the age of hot items at this multiple of the oldest cold item's")                         \
  X(double, warm_max_factor, 2.0, kExtended, RealAbove(0).OnlyIfGiven(),                           \
    "Cap the age of warm items at this multiple of the oldest cold item's")                        \
  X(int, temporary_ttl, 61, kExtended, Integer(0).OnlyIfGiven(),                                   \
    "Keep items that live at most this many seconds in the temp segment, left to expire")          \
  X(bool, lru_crawler, true, kExtended, Switch(),                                                  \
    "Free expired items in the background, and allow listings of keys")                            \
  X(int, lru_crawler_sleep, 100, kExtended, Integer(0, 1'000'000),                                 \
    "Microseconds for which a requested crawl pauses between batches")                             \
  X(uint32_t, lru_crawler_tocrawl, 0, kExtended, Integer(0, UINT32_MAX),                           \
    "Most items of a class that a requested crawl looks at. 0 is all")                             \
  X(bool, modern, true, kExtended, Switch(),                                                       \
    "no_modern turns off maxconns_fast, slab_reassign, slab_automove, lru_maintainer and "         \
    "lru_crawler, unless they are given")

#define LARDER_FLASH_OPTIONS(X)                                                                    \
  X(std::string, ext_path, "", kExtended, FlashFiles(),                                            \
    "Keep values that memory has no room for in this file, as in /data/flash:100G; may be repeated")\
  X(size_t, ext_page_size, 64 * kMiB, kExtended, Size(kMiB, 2 * kMiB, 2 * kGiB),                   \
    "Megabytes of a file that are dropped at a time: even, and a multiple of ext_wbuf_size")       \
  X(size_t, ext_wbuf_size, 4 * kMiB, kExtended, Size(kMiB, 2 * kMiB, 2 * kGiB),                    \
    "Megabytes in each of the three write buffers: even, and at least -I")                         \
  X(uint32_t, ext_threads, 1, kExtended, Integer(0, UINT32_MAX),                                   \
    "Without io_uring, the threads that read for each worker. It gets from 4 to 32")               \
  X(uint32_t, ext_item_size, 512, kExtended, Integer(0, UINT32_MAX).OnlyIfGiven(),                 \
    "Keep items of fewer bytes than this in memory, instead of those below 128")                   \
  X(uint32_t, ext_item_age, UINT32_MAX, kExtended, Integer(0, UINT32_MAX),                         \
    "Move items that are idle for this many seconds even while memory is free")                    \
  X(uint32_t, ext_recache_rate, 2000, kExtended, Integer(0, UINT32_MAX),                           \
    "Bring an item back to memory on one in this many repeated reads. 0 is never")

#define LARDER_ACCESS_OPTIONS(X)                                                                   \
  X(std::string, auth_file, "", 'Y', Path(),                                                       \
    "Require a login from this file of user:password lines, of text and binary clients alike")     \
  X(bool, enable_sasl, false, 'S', Switch().Needs(kCyrusSasl),                                     \
    "Require a login through Cyrus SASL. Implies -B binary")                                       \
  X(bool, enable_shutdown, false, 'A', Switch(),                                                   \
    "Allow the shutdown command")                                                                  \
  X(bool, disable_flush_all, false, 'F', Switch(),                                                 \
    "Refuse flush_all and delete_prefix")                                                          \
  X(bool, disable_dumping, false, 'X', Switch(),                                                   \
    "Refuse the commands that list or show keys")                                                  \
  X(bool, disable_watch, false, 'W', Switch(),                                                     \
    "Refuse the watch command")                                                                    \
  X(bool, debug_commands, false, kLongOnly, Switch(),                                              \
    "For tests: allow debugtime, which moves the clock, and debugflash, which moves items. Also "  \
    "audit the cache at the stop, and exit with 70 if it has a fault")

#define LARDER_TLS_OPTIONS(X)                                                                      \
  X(bool, enable_ssl, false, 'Z', Switch(),                                                        \
    "Speak TLS on every TCP listener that is not marked notls:")                                   \
  X(std::string, ssl_chain_cert, "", kExtended, Path(),                                            \
    "The server's certificate chain, in PEM")                                                      \
  X(std::string, ssl_key, "", kExtended, Path(),                                                   \
    "The private key, if it is not in the chain's file")                                           \
  X(int, ssl_keyformat, 1, kExtended, NumberedChoice(1, {"pem", "der"}),                           \
    "The format of the private key")                                                               \
  X(int, ssl_verify_mode, 0, kExtended, NumberedChoice(0, {"none", "request", "require", "once"}), \
    "Whether clients must show a certificate")                                                     \
  X(std::string, ssl_ca_cert, "", kExtended, Path(),                                               \
    "The authorities that may sign clients' certificates, in PEM")                                 \
  X(std::string, ssl_ciphers, "", kExtended, Text("LIST", "a list of ciphers"),                    \
    "The ciphers to offer, as OpenSSL lists them")                                                 \
  X(int, ssl_min_version, 2, kExtended,                                                            \
    NumberedChoice(0, {"tlsv1.0", "tlsv1.1", "tlsv1.2", "tlsv1.3"}),                               \
    "The oldest version of TLS to accept")                                                         \
  X(size_t, ssl_wbuf_size, 16 * kKiB, kExtended, Size(kKiB, kKiB, kGiB),                           \
    "Kilobytes of a reply to encrypt at a time")                                                   \
  X(bool, ssl_session_cache, false, kExtended, Switch(),                                           \
    "Let clients resume a session by its id. Resuming by ticket always works")                     \
  X(bool, ssl_kernel_tls, false, kExtended, Switch(),                                              \
    "Let the kernel encrypt where it can")

#define LARDER_PROCESS_OPTIONS(X)                                                                  \
  X(bool, daemon, false, 'd', Switch(),                                                            \
    "Run in the background")                                                                       \
  X(std::string, pidfile, "", 'P', Path(),                                                         \
    "Write the process id to this file")                                                           \
  X(std::string, user, "", 'u', Text("USER", "a name or a number"),                                \
    "Run as this user. Required of root, and ignored for everyone else")                           \
  X(bool, enable_coredumps, false, 'r', Switch(),                                                  \
    "Raise the limit on core files as far as allowed")                                             \
  X(bool, drop_privileges, false, kExtended, Switch().Needs(kLibseccomp),                          \
    "Confine the process to the system calls that serving needs")

#define LARDER_MONITORING_OPTIONS(X)                                                               \
  X(int, verbose, 0, 'v', Count(),                                                                 \
    "Log more than errors and warnings: -v for the start and failed connections, -vv for commands")\
  X(std::string, logfile, "", kLongOnly, Path(),                                                   \
    "Append the log to this file instead of stderr")                                               \
  X(std::string, metrics_listen, "", kLongOnly, HostAndPort(),                                     \
    "Serve /metrics, /healthz and the status page over HTTP at this address")                      \
  X(char, key_delimiter, ':', 'D', Character().OnlyIfGiven(),                                      \
    "Turn on stats detail, with this character instead of a colon as the end of a key's prefix")   \
  X(bool, track_sizes, false, kExtended, Switch(),                                                 \
    "Count items by size, for stats sizes")                                                        \
  X(size_t, watcher_logbuf_size, 256 * kKiB, kExtended, Size(kKiB, kKiB, kGiB),                    \
    "Kilobytes of lines that a watcher may fall behind before it loses some")

// These tune what larder does not have. Their values are checked as memcached checks them.
#define LARDER_INERT_OPTIONS(X)                                                                    \
  X(int, hash_algorithm, 2, kExtended, Choice({"jenkins", "murmur3", "xxh3"}),                     \
    "Keys are always hashed with XXH3")                                                            \
  X(int, tail_repair_time, 0, kExtended, Integer(10).OnlyIfGiven(),                                \
    "References to items cannot leak, so there is nothing to repair")                              \
  X(double, slab_automove_ratio, 0.8, kExtended, RealAbove(0, 1),                                  \
    "Pages follow demand at once, not by a ratio of ages")                                         \
  X(int, slab_automove_window, 10, kExtended, Integer(3, 1800),                                    \
    "Pages follow demand at once, not after a window of time")                                     \
  X(double, slab_automove_freeratio, 0.01, kExtended, RealFrom(0, 1),                              \
    "No memory has to be held free for flash")                                                     \
  X(uint32_t, ext_io_depth, 1, kExtended, Integer(0, UINT32_MAX),                                  \
    "All reads from flash are issued at once")                                                     \
  X(uint32_t, ext_low_ttl, 0, kExtended, Integer(0, UINT32_MAX),                                   \
    "Items of all TTLs share the pages of a flash file")                                           \
  X(uint32_t, ext_compact_under, 0, kExtended, Integer(0, UINT32_MAX),                             \
    "Compaction starts when a sixteenth of the flash pages is left free")                          \
  X(uint32_t, ext_drop_under, 0, kExtended, Integer(0, UINT32_MAX),                                \
    "The oldest flash page is dropped when none is free")                                          \
  X(double, ext_max_frag, 0.8, kExtended, RealFrom(0, 100),                                        \
    "Compaction goes by how much of the whole flash log is alive")                                 \
  X(bool, ext_drop_unread, false, kExtended, Switch(),                                             \
    "Compaction keeps unread items too")                                                           \
  X(uint32_t, ext_max_sleep, 1'000'000, kExtended, Integer(0, UINT32_MAX),                         \
    "Items move to flash when room is needed, not when a thread wakes")                            \
  X(bool, chunked_items, true, kExtended, Switch(),                                                \
    "Items beyond the largest size class are always chains of chunks")                             \
  X(size_t, worker_logbuf_size, 64 * kKiB, kExtended, Size(kKiB, kKiB, kGiB),                      \
    "Only watchers have a buffer for lines")                                                       \
  X(size_t, resp_obj_mem_limit, 0, kExtended, Size(kMiB, 0, 1024 * kGiB),                          \
    "Replaced by read_buf_mem_limit")                                                              \
  X(bool, inline_ascii_resp, false, kExtended, Switch(),                                           \
    "Items never hold a ready-made reply")                                                         \
  X(int, napi_ids, 0, 'N', Integer(1).OnlyIfGiven(),                                               \
    "Workers are not tied to a network card's queues")                                             \
  X(uint32_t, sock_cookie_id, 0, kExtended, Integer(0, UINT32_MAX),                                \
    "Sockets are not marked")                                                                      \
  X(bool, relaxed_privileges, false, kExtended, Switch(),                                          \
    "Every feature works under drop_privileges as it is")

// SECTION(title, rows, X) for each group, in the order of -h.
#define LARDER_OPTION_SECTIONS(SECTION, X)                     \
  SECTION("Network", LARDER_NETWORK_OPTIONS, X)                \
  SECTION("Memory", LARDER_MEMORY_OPTIONS, X)                  \
  SECTION("Eviction", LARDER_EVICTION_OPTIONS, X)              \
  SECTION("Flash", LARDER_FLASH_OPTIONS, X)                    \
  SECTION("Access", LARDER_ACCESS_OPTIONS, X)                  \
  SECTION("TLS", LARDER_TLS_OPTIONS, X)                        \
  SECTION("Process", LARDER_PROCESS_OPTIONS, X)                \
  SECTION("Monitoring", LARDER_MONITORING_OPTIONS, X)          \
  SECTION("Accepted without effect", LARDER_INERT_OPTIONS, X)

// clang-format on

#define LARDER_SECTION_ROWS(title, rows, X) rows(X)
#define LARDER_OPTIONS(X) LARDER_OPTION_SECTIONS(LARDER_SECTION_ROWS, X)

#endif  // LARDER_CONFIG_OPTION_TABLE_H_
