// The value of -l: entries of the form [notls:|btls:|mtls:][proto[P]:][tag[NAME]:]HOST[:PORT],
// separated by commas, semicolons or blanks.

#ifndef LARDER_CONFIG_LISTEN_LIST_H_
#define LARDER_CONFIG_LISTEN_LIST_H_

#include <optional>
#include <string_view>
#include <vector>

#include "larder/base/listen_spec.h"

namespace larder {

struct ListenEntry {
  ListenSpec spec;
  bool has_tls_prefix = false;
};

// An entry takes from `defaults` what its prefixes leave open. Fails if there is no entry.
std::optional<std::vector<ListenEntry>> ParseListenList(std::string_view text,
                                                        const ListenSpec& defaults);

// The value of --metrics-listen. The port is required, and the host may be left out.
std::optional<ListenSpec> ParseHostAndPort(std::string_view text);

// From -1 to 65535.
std::optional<int> ParseListenPort(std::string_view text);

}  // namespace larder

#endif  // LARDER_CONFIG_LISTEN_LIST_H_
