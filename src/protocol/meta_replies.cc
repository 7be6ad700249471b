#include <fmt/format.h>

#include <array>
#include <string>

#include "larder/base/escape.h"
#include "larder/base/inlining.h"
#include "larder/base/numbers.h"
#include "larder/protocol/words.h"
#include "protocol/dialects.h"

namespace larder {
namespace {

// A set of the lower-case letters of the flags that return a fact.
constexpr uint32_t FactSet(std::string_view letters) {
  uint32_t set = 0;
  for (const char letter : letters) set |= 1U << (letter - 'a');
  return set;
}

constexpr uint32_t kNoFacts = 0;
constexpr uint32_t kFetchFacts = FactSet("cfhlst");
constexpr uint32_t kStoreFacts = FactSet("cs");
constexpr uint32_t kArithmeticFacts = FactSet("ct");

char* WriteFact(char* out, char letter, const ItemFacts& item, int64_t ttl) {
  *out++ = ' ';
  *out++ = letter;
  switch (letter) {
    case 'c':
      return WriteDecimal(out, item.cas);
    case 'f':
      return WriteDecimal(out, item.flags);
    case 'h':
      return WriteText(out, item.fetched_before ? "1" : "0");
    case 'l':
      return WriteDecimal(out, item.idle_seconds);
    case 's':
      return WriteDecimal(out, item.value_size);
    default:
      return WriteDecimal(out, ttl);
  }
}

OUT_OF_LINE char* WriteEncodedKey(char* out, std::string_view key) {
  return WriteText(WriteText(out, Base64Encode(key)), " b");
}

char* WriteKeyFlag(char* out, const Request& request) {
  out = WriteText(out, " k");
  return request.binary_key ? WriteEncodedKey(out, request.key) : CopyShort(request.key, out);
}

// Answers the request's flags in their order: key and opaque always, and those among `facts`.
char* WriteReturnFlags(char* out, const Request& request, uint32_t facts, const ItemFacts& item) {
  int64_t ttl = item.ttl_before;
  for (const char letter : request.reply_flags.letters()) {
    if (letter == 'k') {
      out = WriteKeyFlag(out, request);
    } else if (letter >= 'a') {
      if ((facts >> (letter - 'a') & 1) != 0) out = WriteFact(out, letter, item, ttl);
    } else if (letter == 'O') {
      out = CopyShort(request.opaque_token, WriteText(out, " O"));
    } else if (letter == 'T' || item.created) {  // The other letter is N.
      ttl = item.ttl_after;
    }
  }
  return out;
}

void WriteMetaLine(std::string_view code, const Request& request, uint32_t facts,
                   const ItemFacts& item, OutputQueue& out) {
  char* const end = WriteText(out.Reserve(kLongestReplyFrame), code);
  out.Commit(WriteText(WriteReturnFlags(end, request, facts, item), kLineEnd));
}

std::string_view MetaCodeFor(const Request& request, WriteStatus status) {
  if (status == WriteStatus::kDone) return "HD";
  if (status == WriteStatus::kCasMismatch) return "EX";
  if (request.command != Command::kStore) return "NF";
  const bool compared = request.expected_cas && !JoinsValues(request.mode);
  return status == WriteStatus::kNotFound && compared ? "NF" : "NS";
}

OUT_OF_LINE void WriteNumberValue(const Request& request, const ItemFacts& item, uint64_t number,
                                  OutputQueue& out) {
  const std::string digits = std::to_string(number);
  WriteMetaLine("VA " + std::to_string(digits.size()), request, kArithmeticFacts, item, out);
  WriteLine(digits, out);
}

}  // namespace

char* WriteMetaHitHead(char* out, const Request& request, const ItemFacts& item, bool with_value) {
  out = with_value ? WriteDecimal(WriteText(out, "VA "), item.value_size) : WriteText(out, "HD");
  out = WriteReturnFlags(out, request, kFetchFacts, item);
  if (item.win_sent_before) out = WriteText(out, " Z");
  if (item.stale) out = WriteText(out, " X");
  if (item.won) out = WriteText(out, " W");
  return WriteText(out, kLineEnd);
}

void WriteMetaMiss(const Request& request, OutputQueue& out) {
  if (request.command == Command::kDescribe) return WriteLine("EN", out);
  WriteMetaLine("EN", request, kNoFacts, {}, out);
}

OUT_OF_LINE HOT_PATH void WriteMetaOutcome(const Request& request, WriteStatus status,
                                           const ItemFacts& item, uint64_t number,
                                           OutputQueue& out) {
  const bool done = status == WriteStatus::kDone;
  if (const std::string_view error = ErrorLineFor(request, status); !error.empty()) {
    return WriteLine(error, out);
  }
  uint32_t facts = request.command == Command::kStore ? kStoreFacts : kNoFacts;
  if (request.command == Command::kArithmetic && done) {
    if (request.wants_value) return WriteNumberValue(request, item, number, out);
    facts = kArithmeticFacts;
  }
  WriteMetaLine(MetaCodeFor(request, status), request, facts, item, out);
}

void WriteDescription(const Request& request, const ItemFacts& item, int class_id,
                      uint32_t item_size, OutputQueue& out) {
  WriteLine(fmt::format("ME {} exp={} la={} cas={} fetch={} cls={} size={}",
                        request.binary_key ? Base64Encode(request.key) : std::string(request.key),
                        item.ttl_before, item.idle_seconds, item.cas,
                        item.fetched_before ? "yes" : "no", class_id, item_size),
            out);
}

}  // namespace larder
