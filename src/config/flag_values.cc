#include "config/flag_values.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "config/ignored_words.h"
#include "config/words.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

// The value that memcached finds in a text, in larder's syntax.
using Reading = std::optional<std::string>;

constexpr std::string_view kDigits = "0123456789";

// The start of `text` that consists of `characters`, after an optional sign.
std::string_view Leading(std::string_view characters, std::string_view text) {
  const size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  return text.substr(0, text.find_first_not_of(characters, sign));
}

std::optional<int64_t> LeadingInteger(std::string_view text) {
  return ParseInteger<int64_t>(Leading(kDigits, text));
}

Reading Whole(std::string_view text) { return std::string(Leading(kDigits, text)); }

Reading WholeOrZero(std::string_view text) {
  return Leading(kDigits, text).empty() ? "0" : Whole(text);
}

Reading Real(std::string_view text) { return std::string(Leading("0123456789.", text)); }

// memcached's own descriptors count, so it does not start on the 1 of "1e4" or the 10 of "10k".
Reading Connections(std::string_view text) {
  constexpr int64_t kFewest = 32;
  return LeadingInteger(text).value_or(0) >= kFewest ? Whole(text) : std::nullopt;
}

// Those who give bytes by mistake get, in effect, no limit.
Reading Megabytes(std::string_view text) {
  constexpr int64_t kFewest = 2;
  constexpr int64_t kMost = 16384 * kKiB;
  const int64_t megabytes = LeadingInteger(text).value_or(0);
  if (megabytes < kFewest) return std::nullopt;
  return fmt::format("{} MB", std::min(megabytes, kMost));
}

// Only the last character can be a unit.
Reading Bytes(std::string_view text) {
  const bool has_unit = !text.empty() && text.find_last_of("kKmM") == text.size() - 1;
  return fmt::format("{}{}", Leading(kDigits, text), has_unit ? text.substr(text.size() - 1) : "");
}

// A switch is on when it is named, whatever follows.
Reading On(std::string_view /*text*/) { return "yes"; }

// The sticky, setuid and setgid bits mean nothing on a socket.
Reading Mode(std::string_view text) {
  return fmt::format("{:o}",
                     ParseInteger<uint32_t>(Leading("01234567", text), 8).value_or(0) & 0777);
}

// Older releases of memcached counted slab_chunk_max in bytes.
Reading KilobytesOrBytes(std::string_view text) {
  const int64_t number = LeadingInteger(text).value_or(0);
  return std::cmp_greater(number, kKiB) && number % kKiB == 0 ? std::to_string(number / kKiB)
                                                              : Whole(text);
}

Reading Nothing(std::string_view /*text*/) { return std::nullopt; }

// What becomes of an option whose value makes no sense in either reading.
enum class Otherwise : uint8_t { kRefused, kIgnored };

struct Leniency {
  std::string_view id;
  Reading (*read)(std::string_view text);
  Otherwise otherwise = Otherwise::kRefused;
};

// memcached checks the values of the other options as strictly as larder does.
constexpr auto kLeniencies = std::to_array<Leniency>({
    {"port", Whole},
    {"udp_port", WholeOrZero},
    {"unix_mask", Mode},
    {"conn_limit", Connections},
    {"listen_backlog", Whole, Otherwise::kIgnored},
    {"idle_timeout", Whole, Otherwise::kIgnored},
    {"threads", Whole},
    {"max_reqs_per_event", Whole},
    {"memory_limit", Megabytes},
    {"max_item_size", Bytes},
    {"slab_growth_factor", Real},
    {"slab_min_size", Whole},
    {"slab_chunk_max", KilobytesOrBytes},
    {"slab_automove", WholeOrZero},
    {"hashpower", Whole},
    {"hot_lru_pct", Whole},
    {"warm_lru_pct", Whole},
    {"hot_max_factor", Real},
    {"warm_max_factor", Real},
    {"temporary_ttl", Whole, Otherwise::kIgnored},
    {"lru_crawler_sleep", WholeOrZero},
    {"modern", On},
    {"maxconns_fast", On},
    {"slab_reassign", On},
    {"lru_crawler", On},
    {"lru_maintainer", On},
    {"track_sizes", On},
    {"ssl_key", Nothing, Otherwise::kIgnored},
    {"ssl_keyformat", Nothing, Otherwise::kIgnored},
    {"ssl_ca_cert", Nothing, Otherwise::kIgnored},
    {"ssl_ciphers", Nothing, Otherwise::kIgnored},
    {"ssl_wbuf_size", Nothing, Otherwise::kIgnored},
    {"pidfile", Nothing, Otherwise::kIgnored},
    {"user", Nothing, Otherwise::kIgnored},
    {"watcher_logbuf_size", Nothing, Otherwise::kIgnored},
    {"tail_repair_time", Whole},
    {"slab_automove_ratio", Real},
    {"slab_automove_window", Whole},
    {"slab_automove_freeratio", Real, Otherwise::kIgnored},
    {"resp_obj_mem_limit", Nothing, Otherwise::kIgnored},
    {"napi_ids", Whole},
    {"sock_cookie_id", Nothing, Otherwise::kIgnored},
});

std::string ReadingWarning(const OptionSpec& option, std::string_view text,
                           std::string_view reading) {
  return fmt::format("reading {} {} as {}", option.Label(), QuotedForMessage(text), reading);
}

// Some sizes are valid in both syntaxes, and mean different things: memcached knows no unit for -m,
// and no fraction for -I.
void NoteSecondReading(OptionAssignment& assignment, std::vector<std::string>& warnings) {
  const OptionSpec& option = *assignment.option;
  const std::string lower = AsciiLowerCase(assignment.value.value_or(""));
  const std::string_view text = lower;
  const std::string_view whole = Leading(kDigits, text);
  const std::string_view unit = TrimBlanks(text.substr(Real(text)->size()));
  if (&option == FindOption("memory_limit") && (unit.starts_with('k') || unit == "b")) {
    assignment.memcacheds_reading = Megabytes(text);
    Options read;
    option.parse(text, read);
    warnings.push_back(fmt::format("{} {} is {} MB here, but {} MB to memcached", option.Label(),
                                   QuotedForMessage(*assignment.value), read.memory_limit / kMiB,
                                   whole));
  } else if (&option == FindOption("max_item_size") && text.find('.') != std::string::npos) {
    assignment.memcacheds_reading = Bytes(text);
  }
}

}  // namespace

Status AssignFlag(const OptionSpec& option, std::optional<std::string_view> value,
                  OptionAssignments& out, std::vector<std::string>& warnings) {
  if (!value) return AssignOption(option, value, out);
  const std::string_view text = TrimBlanks(*value);
  // In `-u $USER -l ::1`, an empty variable makes -l the name of the user.
  if (!option.is_extended()) LARDER_RETURN_IF_ERROR(RefuseLostSettings(text));
  Status strict = AssignOption(option, text, out);
  if (strict.ok()) {
    NoteSecondReading(out.back(), warnings);
    return {};
  }

  const auto* const leniency = std::ranges::find(kLeniencies, option.id, &Leniency::id);
  if (leniency == kLeniencies.end()) return strict;
  LARDER_RETURN_IF_ERROR(RefuseLostSettings(text.substr(Real(text)->size())));
  if (const Reading reading = leniency->read(text);
      reading && AssignOption(option, *reading, out).ok()) {
    warnings.push_back(ReadingWarning(option, text, *reading));
    return {};
  }
  if (leniency->otherwise == Otherwise::kRefused) return strict;
  warnings.push_back(strict.error().message + "; ignoring it");
  return {};
}

bool SwitchToMemcachedsReadings(std::vector<OptionAssignments>& sources,
                                std::vector<std::string>& warnings) {
  bool switched = false;
  for (OptionAssignments& source : sources) {
    for (auto& [option, value, memcacheds_reading] : source) {
      if (Options scratch; !memcacheds_reading || !option->parse(*memcacheds_reading, scratch))
        continue;
      warnings.push_back(ReadingWarning(*option, *value, *memcacheds_reading));
      value = memcacheds_reading;
      switched = true;
    }
  }
  return switched;
}

}  // namespace larder
