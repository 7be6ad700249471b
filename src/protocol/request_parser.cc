#include "larder/protocol/request_parser.h"

#include <algorithm>

#include "larder/base/inlining.h"
#include "larder/protocol/classic_time.h"
#include "protocol/binary_format.h"
#include "protocol/binary_requests.h"
#include "protocol/text_commands.h"

namespace larder {
namespace {

constexpr size_t kNowhere = std::string_view::npos;

// Looks at about one byte in 250.
bool HasOverlongKey(std::string_view keys) {
  while (keys.size() > kMaxKeySize) {
    const size_t space = keys.rfind(' ', kMaxKeySize);
    if (space == kNowhere) return true;
    keys.remove_prefix(space + 1);
  }
  return false;
}

std::optional<Command> MetaCommandNamed(std::string_view name) {
  if (name.size() != 2 || name[0] != 'm') return std::nullopt;
  switch (name[1]) {
    case 'g':
      return Command::kFetch;
    case 's':
      return Command::kStore;
    case 'd':
      return Command::kDelete;
    case 'a':
      return Command::kArithmetic;
    case 'e':
      return Command::kDescribe;
    case 'n':
      return Command::kNoop;
    default:
      return std::nullopt;
  }
}

std::optional<StoreMode> StoreModeNamed(std::string_view name) {
  if (name == "set" || name == "cas") return StoreMode::kSet;
  if (name == "add") return StoreMode::kAdd;
  if (name == "replace") return StoreMode::kReplace;
  if (name == "append") return StoreMode::kAppend;
  if (name == "prepend") return StoreMode::kPrepend;
  return std::nullopt;
}

// Any line but a retrieval's.
DataBlock ParseLine(std::string_view name, Words& words, Request& request, RequestBatch& batch) {
  if (const std::optional<Command> meta = MetaCommandNamed(name)) {
    request.command = *meta;
    request.dialect = Dialect::kMeta;
    return *meta == Command::kNoop ? DataBlock::kNone : ParseMeta(words, request, batch);
  }
  if (const std::optional<StoreMode> mode = StoreModeNamed(name)) {
    request.command = Command::kStore;
    return ParseStore(words, *mode, /*has_cas=*/name == "cas", request);
  }
  if (name == "delete") {
    request.command = Command::kDelete;
    ParseDelete(words, request);
  } else if (name == "incr" || name == "decr") {
    request.command = Command::kArithmetic;
    request.decrements = name == "decr";
    ParseArithmetic(words, request);
  } else if (name == "touch") {
    request.command = Command::kFetch;
    ParseTouch(words, request);
  }
  return DataBlock::kNone;
}

}  // namespace

HOT_PATH size_t RequestParser::Parse(std::string_view input, RequestBatch& batch) {
  size_t used = 0;
  while (used < input.size() && batch.open()) {
    const size_t size = ParseOne(input.substr(used), batch);
    if (size == 0) break;
    used += size;
    if (batch.requests().empty()) continue;
    const Request& last = batch.requests().back();
    if (last.command >= Command::kTextLine || last.value_follows || last.closes) batch.Close();
  }
  return used;
}

size_t RequestParser::ParseOne(std::string_view input, RequestBatch& batch) {
  if (to_discard_ > 0) {
    const size_t size = std::min(to_discard_, input.size());
    to_discard_ -= size;
    return size;
  }
  if (retrieval_.key_bytes > 0) return ContinueRetrieval(input, batch);
  if (protocol_ == WireProtocol::kNegotiate) {
    const bool binary = static_cast<uint8_t>(input[0]) == kBinaryRequestMagic;
    protocol_ = binary ? WireProtocol::kBinary : WireProtocol::kText;
  }
  if (protocol_ == WireProtocol::kText) return ParseText(input, batch);
  const BinaryExtent extent = ParseBinary(input, admitted_, batch);
  to_discard_ = extent.to_discard;
  return extent.used;
}

size_t RequestParser::ParseText(std::string_view input, RequestBatch& batch) {
  const size_t newline = input.find('\n', searched_);
  std::string_view line = input.substr(0, newline);
  if (line.size() > kMaxUnfinishedLineSize && LineIsTooLong(line, newline != kNowhere)) {
    Request& request = batch.Add(Command::kRefusal, Dialect::kText);
    request.closes = true;
    // memcached just hangs up on such a line, but has no limit for a retrieval's.
    request.quiet = line.size() <= kMaxRetrievalLineSize;
    request.value = "CLIENT_ERROR line too long";
    return input.size();
  }
  searched_ = newline == kNowhere ? static_cast<uint32_t>(input.size()) : 0;
  if (newline == kNowhere) return 0;
  const size_t line_size = newline + 1;
  if (line.ends_with('\r')) line.remove_suffix(1);

  Words words(line);
  const std::string_view name = words.Next();
  if (admitted_ && name.starts_with('g')) {
    const bool touches = name == "gat" || name == "gats";
    if (touches || name == "get" || name == "gets") {
      return StartRetrieval(input, line_size, words, name.back() == 's', touches, batch);
    }
  }
  Request& request =
      batch.Add(admitted_ ? Command::kTextLine : Command::kTextLogin, Dialect::kText);
  const DataBlock data =
      admitted_ ? ParseLine(name, words, request, batch) : ParseLogin(name, words, request);
  if (request.command == Command::kTextLine) request.line = line;
  return data == DataBlock::kNone ? line_size : TakeData(input, line_size, request, batch);
}

bool RequestParser::LineIsTooLong(std::string_view line, bool finished) const {
  const std::string_view name = Words(line.substr(0, kMaxUnfinishedLineSize)).Next();
  if (admitted_ && (name == "get" || name == "gets" || name == "gat" || name == "gats")) {
    return line.size() > kMaxRetrievalLineSize;
  }
  return !finished || line.size() > kMaxLineSize;
}

size_t RequestParser::StartRetrieval(std::string_view input, size_t line_size, Words& words,
                                     bool wants_cas, bool touches, RequestBatch& batch) {
  const std::optional<int64_t> ttl = touches ? ParseClassicTime(words.Next()) : std::nullopt;
  const std::string_view keys = words.rest();
  const bool bad_time = touches && !ttl && !keys.empty();
  // All keys are checked before any is answered, so that an error is the whole reply.
  if (bad_time || keys.empty() || HasOverlongKey(keys)) {
    batch.Add(Command::kRefusal, Dialect::kText).value = bad_time ? kBadTimeError : kBadFormatError;
    return line_size;
  }
  const auto keys_start = static_cast<size_t>(keys.data() - input.data());
  retrieval_ = {.ttl = ttl,
                .key_bytes = static_cast<uint32_t>(keys.size()),
                .line_end_bytes = static_cast<uint32_t>(line_size - keys_start - keys.size()),
                .wants_cas = wants_cas};
  return keys_start + ContinueRetrieval(input.substr(keys_start), batch);
}

size_t RequestParser::ContinueRetrieval(std::string_view input, RequestBatch& batch) {
  const size_t key_bytes = retrieval_.key_bytes;
  Words keys(input.substr(0, key_bytes));
  while (!keys.done() && batch.open()) {
    Request& request = batch.Add(Command::kFetch, Dialect::kText);
    request.key = keys.NextKey();
    request.wants_value = true;
    request.wants_cas = retrieval_.wants_cas;
    request.ends_reply = keys.done();
    if (retrieval_.ttl) request.ttl = retrieval_.ttl;
  }
  retrieval_.key_bytes = static_cast<uint32_t>(keys.rest().size());
  return key_bytes - keys.rest().size() + (keys.done() ? retrieval_.line_end_bytes : 0);
}

size_t RequestParser::TakeData(std::string_view input, size_t line_size, Request& request,
                               RequestBatch& batch) {
  const size_t block_size = request.value_size + kLineEnd.size();
  if (request.command == Command::kRefusal) {
    to_discard_ = block_size;
    return line_size;
  }
  if (request.command == Command::kStore && request.value_size > kMaxSmallItemSize) {
    request.value_follows = true;
    return line_size;
  }
  if (input.size() < line_size + block_size) {
    batch.RemoveLast();  // The line is read again when there is more.
    return 0;
  }
  request.value = input.substr(line_size, request.value_size);
  if (input.substr(line_size + request.value_size, kLineEnd.size()) != kLineEnd) {
    Refuse(request, kBadDataError);
  }
  return line_size + block_size;
}

}  // namespace larder
