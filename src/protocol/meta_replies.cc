#include <fmt/format.h>

#include <array>
#include <string>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/protocol/words.h"
#include "protocol/dialects.h"

namespace larder {
namespace {

// No flag comes twice, so this holds a key in base64, an opaque token and every number.
constexpr size_t kLongestMetaLine = 2 * kMaxKeySize + 16 * (2 + kMaxDecimalDigits);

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

char* WriteKeyFlag(char* out, const Request& request) {
  out = WriteText(out, " k");
  if (!request.binary_key) return WriteText(out, request.key);
  return WriteText(WriteText(out, Base64Encode(request.key)), " b");
}

// Answers the request's flags in their order: key and opaque always, and those among `facts`.
char* WriteReturnFlags(char* out, const Request& request, uint32_t facts, const ItemFacts& item) {
  int64_t ttl = item.ttl_before;
  for (Words words(request.line); !words.done();) {
    const std::string_view token = words.Next();
    const char letter = token[0];
    if (letter == 'k') {
      out = WriteKeyFlag(out, request);
    } else if (letter == 'O') {
      out = WriteText(WriteText(out, " "), token);
    } else if (letter == 'T' || (letter == 'N' && item.created)) {
      ttl = item.ttl_after;
    } else if (letter >= 'a' && (facts >> (letter - 'a') & 1) != 0) {
      out = WriteFact(out, letter, item, ttl);
    }
  }
  return out;
}

void WriteMetaLine(std::string_view code, const Request& request, uint32_t facts,
                   const ItemFacts& item, OutputQueue& out) {
  char* const end = WriteText(out.Reserve(kLongestMetaLine), code);
  out.Commit(WriteText(WriteReturnFlags(end, request, facts, item), kLineEnd));
}

std::string_view MetaCodeFor(const Request& request, WriteStatus status) {
  if (status == WriteStatus::kDone) return "HD";
  if (status == WriteStatus::kCasMismatch) return "EX";
  if (request.command != Command::kStore) return "NF";
  const bool compared = request.expected_cas && !JoinsValues(request.mode);
  return status == WriteStatus::kNotFound && compared ? "NF" : "NS";
}

void WriteNumberValue(const Request& request, const ItemFacts& item, uint64_t number,
                      OutputQueue& out) {
  const std::string digits = std::to_string(number);
  WriteMetaLine("VA " + std::to_string(digits.size()), request, kArithmeticFacts, item, out);
  WriteLine(digits, out);
}

}  // namespace

bool BeginMetaHit(const Request& request, const ItemFacts& item, OutputQueue& out) {
  // A client that names the CAS value has that value already.
  const bool sends_value =
      request.wants_value && (item.created || request.expected_cas != item.cas);
  char* end = out.Reserve(kLongestMetaLine);
  end = sends_value ? WriteDecimal(WriteText(end, "VA "), item.value_size) : WriteText(end, "HD");
  end = WriteReturnFlags(end, request, kFetchFacts, item);
  if (item.win_sent_before) end = WriteText(end, " Z");
  if (item.stale) end = WriteText(end, " X");
  if (item.won) end = WriteText(end, " W");
  out.Commit(WriteText(end, kLineEnd));
  return sends_value;
}

void WriteMetaMiss(const Request& request, OutputQueue& out) {
  if (request.command == Command::kDescribe) return WriteLine("EN", out);
  WriteMetaLine("EN", request, kNoFacts, {}, out);
}

void WriteMetaOutcome(const Request& request, WriteStatus status, const ItemFacts& item,
                      uint64_t number, OutputQueue& out) {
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
