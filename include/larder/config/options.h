// The server's settings. Those that come from ParseInvocation are in range and agree with one
// another, and what one implies for another is filled in: -U has moved `port`, -S has set
// `protocol`, and no_modern has changed its defaults.

#ifndef LARDER_CONFIG_OPTIONS_H_
#define LARDER_CONFIG_OPTIONS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "larder/base/listen_spec.h"
#include "larder/base/numbers.h"
#include "larder/base/stat_list.h"
#include "larder/config/flash_file_spec.h"
#include "larder/config/option_table.h"

namespace larder {

struct Options {  // NOLINT(clang-analyzer-optin.performance.Padding): in the table's order.
  // One member for each row of option_table.h. An empty string stands for "none".
#define LARDER_OPTION_MEMBER(type, name, initial, ...) type name = initial;
  LARDER_OPTIONS(LARDER_OPTION_MEMBER)  // NOLINT(readability-redundant-string-init)
#undef LARDER_OPTION_MEMBER

  // Which of them a flag, a variable or a file has set, as in `options.given.hot_lru_pct`.
  struct Given {
#define LARDER_OPTION_GIVEN(type, name, ...) bool name = false;
    LARDER_OPTIONS(LARDER_OPTION_GIVEN)
#undef LARDER_OPTION_GIVEN
  } given;

  // `listen`, taken apart. Without -l, one entry for every interface. With -s, none is bound.
  std::vector<ListenSpec> listeners = {ListenSpec{}};
  // `metrics_listen`, taken apart.
  std::optional<ListenSpec> metrics_address;

  std::vector<FlashFileSpec> flash_files;  // `ext_path`, taken apart.

  std::string port_filename;          // From MEMCACHED_PORT_FILENAME.
  std::optional<int> hash_bulk_move;  // From MEMCACHED_HASH_BULK_MOVE. At least 1.
};

// `stats settings` as it is at the start, in memcached's names, order and formats.
StatList SettingsStats(const Options& options);

}  // namespace larder

#endif  // LARDER_CONFIG_OPTIONS_H_
