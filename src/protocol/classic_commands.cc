#include "larder/protocol/classic_time.h"
#include "larder/protocol/request_parser.h"
#include "protocol/text_commands.h"

namespace larder {
namespace {

// Takes the one word that may follow a command's arguments. False if there are more.
bool TakeNoreply(Words& words, Request& request) {
  const std::string_view word = words.Next();
  if (!words.done()) {
    Refuse(request, kUnknownCommandError);
    return false;
  }
  request.quiet = word == "noreply";
  return true;
}

// Reads "<key> <argument> [noreply]", and returns the argument.
std::optional<std::string_view> TakeKeyAndArgument(Words& words, Request& request) {
  request.key = words.NextKey();
  const std::string_view argument = words.Next();
  if (!TakeNoreply(words, request)) return std::nullopt;
  if (argument == "noreply") request.quiet = true;
  if (argument.empty() || !IsValidKey(request.key)) {
    Refuse(request, kBadFormatError);
    return std::nullopt;
  }
  return argument;
}

}  // namespace

DataBlock ParseStore(Words& words, StoreMode mode, bool has_cas, Request& request) {
  request.mode = mode;
  request.key = words.NextKey();
  const std::optional<uint32_t> flags = ParseInteger<uint32_t>(words.Next());
  request.ttl = ParseClassicTime(words.Next());
  const std::optional<uint32_t> size = ParseValueSize(words.Next());
  if (has_cas) request.expected_cas = ParseInteger<uint64_t>(words.Next());
  if (!TakeNoreply(words, request)) return DataBlock::kNone;

  if (!IsValidKey(request.key) || !flags || !request.ttl || !size ||
      (has_cas && !request.expected_cas)) {
    Refuse(request, kBadFormatError);
  }
  request.flags = flags.value_or(0);
  request.value_size = size.value_or(0);
  return size ? DataBlock::kFollows : DataBlock::kNone;
}

void ParseDelete(Words& words, Request& request) {
  request.key = words.NextKey();
  // Old clients send a time first.
  const std::string_view first = words.Next();
  const bool first_is_last = words.done();
  if (!TakeNoreply(words, request)) return;
  if (first_is_last) request.quiet = first == "noreply";
  if (!IsValidKey(request.key)) Refuse(request, kBadFormatError);
}

void ParseArithmetic(Words& words, Request& request) {
  const std::optional<std::string_view> argument = TakeKeyAndArgument(words, request);
  if (!argument) return;
  if (const std::optional<uint64_t> delta = ParseInteger<uint64_t>(*argument)) {
    request.delta = *delta;
  } else {
    Refuse(request, "CLIENT_ERROR invalid numeric delta argument");
  }
}

void ParseTouch(Words& words, Request& request) {
  const std::optional<std::string_view> argument = TakeKeyAndArgument(words, request);
  if (!argument) return;
  request.ttl = ParseClassicTime(*argument);
  if (!request.ttl) Refuse(request, kBadTimeError);
}

DataBlock ParseLogin(std::string_view name, Words& words, Request& request) {
  for (int ignored = 0; ignored < 3; ++ignored) words.Next();  // Key, flags and time.
  const std::string_view size_word = words.Next();
  const std::optional<uint32_t> size = ParseValueSize(size_word);
  if (name != "set" || size_word.empty()) {
    Refuse(request, "CLIENT_ERROR unauthenticated");
    return DataBlock::kNone;
  }
  if (!size) {
    Refuse(request, kBadFormatError);
    return DataBlock::kNone;
  }
  request.value_size = *size;
  if (*size > kMaxLoginSize) Refuse(request, "CLIENT_ERROR auth token too long");
  return DataBlock::kFollows;
}

}  // namespace larder
