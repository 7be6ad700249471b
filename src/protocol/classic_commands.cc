#include "larder/base/inlining.h"
#include "larder/protocol/classic_time.h"
#include "larder/protocol/request_parser.h"
#include "protocol/text_commands.h"

namespace larder {
namespace {

// Takes the one word that may follow a command's arguments. False if there are more.
bool TakeNoreply(LineWords& words, Request& request) {
  if (words.done()) return true;
  const std::string_view word = words.Next();
  if (!words.done()) {
    Refuse(request, kUnknownCommandError);
    return false;
  }
  request.quiet = word == "noreply";
  return true;
}

// Reads "<key> <argument> [noreply]", and returns the argument.
std::optional<std::string_view> TakeKeyAndArgument(LineWords& words, Request& request) {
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

DataBlock ParseStore(LineWords& words, StoreMode mode, bool has_cas, Request& request) {
  request.command = Command::kStore;
  request.mode = mode;
  request.plain = mode == StoreMode::kSet && !has_cas;
  request.key = words.NextKey();
  int64_t time = 0;
  bool valid = IsValidKey(request.key);
  valid &= words.NextInteger(request.flags);
  valid &= words.NextInteger(time);
  request.ttl = ClassicTime(time);
  const bool has_size = TakeValueSize(words, request);
  if (has_cas) valid &= words.NextInteger(request.expected_cas.emplace());
  if (!TakeNoreply(words, request)) return DataBlock::kNone;

  if (!valid || !has_size) Refuse(request, kBadFormatError);
  return has_size ? DataBlock::kFollows : DataBlock::kNone;
}

void ParseDelete(LineWords& words, Request& request) {
  request.command = Command::kDelete;
  request.key = words.NextKey();
  // Old clients send a time first.
  const std::string_view first = words.Next();
  const bool first_is_last = words.done();
  if (!TakeNoreply(words, request)) return;
  if (first_is_last) request.quiet = first == "noreply";
  if (!IsValidKey(request.key)) Refuse(request, kBadFormatError);
}

void ParseArithmetic(LineWords& words, Request& request) {
  request.command = Command::kArithmetic;
  const std::optional<std::string_view> argument = TakeKeyAndArgument(words, request);
  if (!argument) return;
  if (const std::optional<uint64_t> delta = ParseInteger<uint64_t>(*argument)) {
    request.delta = *delta;
  } else {
    Refuse(request, "CLIENT_ERROR invalid numeric delta argument");
  }
}

void ParseTouch(LineWords& words, Request& request) {
  request.command = Command::kFetch;
  const std::optional<std::string_view> argument = TakeKeyAndArgument(words, request);
  if (!argument) return;
  request.ttl = ParseClassicTime(*argument);
  if (!request.ttl) Refuse(request, kBadTimeError);
}

OUT_OF_LINE DataBlock ParseLogin(LineWords words, Request& request) {
  request.command = Command::kTextLogin;
  const bool is_set = words.Take("set");
  for (int ignored = 0; ignored < 3; ++ignored) words.Next();  // Key, flags and time.
  if (!is_set || words.done()) {
    Refuse(request, "CLIENT_ERROR unauthenticated");
    return DataBlock::kNone;
  }
  if (!TakeValueSize(words, request)) {
    Refuse(request, kBadFormatError);
    return DataBlock::kNone;
  }
  if (request.value_size > kMaxLoginSize) Refuse(request, "CLIENT_ERROR auth token too long");
  return DataBlock::kFollows;
}

}  // namespace larder
