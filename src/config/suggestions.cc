#include "config/suggestions.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "config/words.h"

namespace larder {
namespace {

// For each option, its names in `stats settings`, in Redis, and in packages and images of
// memcached. They are written without separators.
constexpr auto kOtherNames = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"memory_limit", "maxmemory maxmem maxbytes maxsize memlimit memorysize memsize cachesize"},
    {"conn_limit", "maxconn maxconns maxconnections maxclients connections connectionlimit"},
    {"listen", "bind bindaddress host listenaddress listenip inter interface"},
    {"port", "tcpport listenport"},
    {"unix_socket", "socket socketpath domainsocket"},
    {"unix_mask", "umask unixsocketperm"},
    {"listen_backlog", "tcpbacklog"},
    {"threads", "numthreads workers workerthreads"},
    {"max_item_size", "itemsizemax maxvaluesize"},
    {"auth_file", "requirepass passwordfile aclfile"},
    {"enable_ssl", "ssl tls enabletls sslenabled"},
    {"ssl_chain_cert", "sslcert tlscert tlscertfile"},
    {"ssl_key", "tlskey tlskeyfile"},
    {"verbose", "verbosity loglevel"},
    {"daemon", "daemonize"},
});

std::string WithoutSeparators(std::string id) {
  std::erase(id, '_');
  return id;
}

// One slip anywhere, or one in each word. Counting over the whole name would take "max_memory" for
// "lock_memory".
bool IsMisspelling(std::string_view id, std::string_view right) {
  constexpr size_t kShortestWithSlip = 4;
  constexpr size_t kShortestWithTwoSlips = 7;
  if (id.size() >= kShortestWithSlip && EditDistance(id, right) <= 1) return true;
  const auto resembles = [](std::string_view word, std::string_view right_word) {
    const size_t size = right_word.size();
    if (size < kShortestWithSlip) return word == right_word;
    return EditDistance(word, right_word) <= (size < kShortestWithTwoSlips ? 1 : 2);
  };
  return std::ranges::equal(SplitList(id, "_"), SplitList(right, "_"), resembles);
}

}  // namespace

const OptionSpec* MistakenOption(std::string_view name) {
  constexpr size_t kLongerThanAnyName = 64;
  const std::string id = OptionId(name.substr(0, kLongerThanAnyName));
  const std::string joined = WithoutSeparators(id);
  for (const auto& [right, others] : kOtherNames) {
    if (std::ranges::count(SplitList(others, " "), joined) > 0) return FindOption(right);
  }
  const OptionSpec* nearest = nullptr;
  for (const OptionSpec& option : OptionTable()) {
    if (WithoutSeparators(option.id) != joined && !IsMisspelling(id, option.id)) continue;
    if (nearest == nullptr || EditDistance(id, option.id) < EditDistance(id, nearest->id)) {
      nearest = &option;
    }
  }
  return nearest;
}

const OptionSpec* SuggestOption(std::string_view name) {
  constexpr size_t kShortestPart = 3;
  std::string id = OptionId(name);
  for (const std::string_view prefix : {"larder_", "memcached_", "no_"}) {
    if (id.starts_with(prefix)) id.erase(0, prefix.size());
  }
  if (const OptionSpec* option = MistakenOption(id)) return option;
  if (id.size() < kShortestPart) return nullptr;
  for (const OptionSpec& option : OptionTable()) {
    if (fmt::format("_{}", option.id).find('_' + id) != std::string::npos) return &option;
  }
  return nullptr;
}

}  // namespace larder
