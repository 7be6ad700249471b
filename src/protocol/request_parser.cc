#include "larder/protocol/request_parser.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "larder/base/inlining.h"
#include "larder/base/short_bytes.h"
#include "larder/protocol/classic_time.h"
#include "protocol/binary_format.h"
#include "protocol/binary_requests.h"
#include "protocol/text_commands.h"

namespace larder {
namespace {

constexpr size_t kNowhere = std::string_view::npos;

// Whether the input that follows cannot be parsed until the request has run.
bool EndsBatch(const Request& request) {
  return request.command >= Command::kTextLine || request.value_follows || request.closes;
}

// Null if there is none. Most lines are short; for a long one the C library is faster.
const char* FindNewline(std::string_view input) {
  constexpr size_t kShortLine = 64;
  if (input.size() >= kShortLine) [[likely]] {
    const size_t length = FindInFirst<kShortLine>(input.data(), '\n');
    if (length < kShortLine) [[likely]]
      return input.data() + length;
  }
  return static_cast<const char*>(std::memchr(input.data(), '\n', input.size()));
}

// Looks only for the last space in each stretch of a key's greatest length.
bool HasOverlongKey(std::string_view keys) {
  while (keys.size() > kMaxKeySize) {
    const void* const space = memrchr(keys.data(), ' ', kMaxKeySize + 1);
    if (space == nullptr) return true;
    keys = {static_cast<const char*>(space) + 1, keys.end()};
  }
  return false;
}

// A line that is no command on a key is left a kTextLine.
OUT_OF_LINE DataBlock ParseRarerCommand(LineWords words, Request& request, RequestBatch& batch) {
  const std::string_view name = words.Next();
  if (name == "md") return ParseMeta(words, Command::kDelete, request, batch);
  if (name == "ma") return ParseMeta(words, Command::kArithmetic, request, batch);
  if (name == "mn") return ParseMeta(words, Command::kNoop, request, batch);
  if (name == "me") return ParseMeta(words, Command::kDescribe, request, batch);
  if (name == "cas") return ParseStore(words, StoreMode::kSet, /*has_cas=*/true, request);
  if (name == "add") return ParseStore(words, StoreMode::kAdd, /*has_cas=*/false, request);
  if (name == "replace") return ParseStore(words, StoreMode::kReplace, /*has_cas=*/false, request);
  if (name == "append") return ParseStore(words, StoreMode::kAppend, /*has_cas=*/false, request);
  if (name == "prepend") return ParseStore(words, StoreMode::kPrepend, /*has_cas=*/false, request);
  if (name == "delete") {
    ParseDelete(words, request);
  } else if (name == "incr" || name == "decr") {
    request.decrements = name == "decr";
    ParseArithmetic(words, request);
  } else if (name == "touch") {
    ParseTouch(words, request);
  }
  return DataBlock::kNone;
}

// Any line but a retrieval's.
DataBlock ParseLine(LineWords words, Request& request, RequestBatch& batch) {
  if (words.Take("set")) return ParseStore(words, StoreMode::kSet, /*has_cas=*/false, request);
  if (words.Take("mg")) return ParseMeta(words, Command::kFetch, request, batch);
  if (words.Take("ms")) return ParseMeta(words, Command::kStore, request, batch);
  return ParseRarerCommand(words, request, batch);
}

}  // namespace

size_t RequestParser::Parse(std::string_view input, RequestBatch& batch) {
  const size_t discarded = std::min(to_discard_, input.size());
  to_discard_ -= discarded;
  input.remove_prefix(discarded);
  if (input.empty() || !batch.open()) return discarded;
  if (protocol_ == WireProtocol::kNegotiate) {
    const bool binary = static_cast<uint8_t>(input[0]) == kBinaryRequestMagic;
    protocol_ = binary ? WireProtocol::kBinary : WireProtocol::kText;
  }
  return discarded +
         (protocol_ == WireProtocol::kText ? ParseLines(input, batch) : ParsePackets(input, batch));
}

HOT_PATH size_t RequestParser::ParsePackets(std::string_view input, RequestBatch& batch) {
  std::string_view rest = input;
  while (batch.open()) {
    const BinaryExtent extent = ParseBinary(rest, admitted_, batch);
    if (extent.used == 0) break;
    rest.remove_prefix(extent.used);
    to_discard_ = extent.to_discard;
    if (to_discard_ > 0 || EndsBatch(batch.requests().back())) batch.Close();
  }
  return input.size() - rest.size();
}

HOT_PATH size_t RequestParser::ParseLines(std::string_view input, RequestBatch& batch) {
  // A line that arrives in many pieces is not searched from its start for each of them.
  const size_t searched = std::exchange(searched_, 0);
  if (searched > 0 && input.find('\n', searched) == kNowhere) return AwaitLineEnd(input, batch);

  std::string_view rest = input;
  if (unfinished_.key_bytes > 0) rest.remove_prefix(ContinueRetrieval(rest, batch));
  while (!rest.empty() && batch.open()) {
    const size_t used = ParseText(rest, batch);
    if (used == 0) break;
    rest.remove_prefix(used);
  }
  return input.size() - rest.size();
}

OUT_OF_LINE size_t RequestParser::AwaitLineEnd(std::string_view input, RequestBatch& batch) {
  if (RefuseIfTooLong(input, /*finished=*/false, batch)) return input.size();
  searched_ = static_cast<uint32_t>(input.size());
  return 0;
}

size_t RequestParser::ParseText(std::string_view input, RequestBatch& batch) {
  const char* const newline = FindNewline(input);
  if (newline == nullptr) return AwaitLineEnd(input, batch);
  std::string_view text(input.data(), newline);
  if (text.size() > kMaxLineSize && RefuseIfTooLong(text, /*finished=*/true, batch)) {
    return input.size();
  }
  if (text.ends_with('\r')) [[likely]]
    text.remove_suffix(1);

  Line line{LineWords(text), {input.data(), newline + 1}};
  if (admitted_ && line.words.rest().starts_with('g')) {
    if (line.words.Take("get")) return StartRetrieval(line, {}, batch);
    if (line.words.Take("gets")) return StartRetrieval(line, {.wants_cas = true}, batch);
    if (line.words.Take("gat")) return StartTouchingRetrieval(line, /*wants_cas=*/false, batch);
    if (line.words.Take("gats")) return StartTouchingRetrieval(line, /*wants_cas=*/true, batch);
  }
  Request& request = batch.Add(Command::kTextLine, Dialect::kText);
  const DataBlock data =
      admitted_ ? ParseLine(line.words, request, batch) : ParseLogin(line.words, request);
  if (request.command >= Command::kTextLine) [[unlikely]] {
    if (request.command == Command::kTextLine) request.value = text;
    batch.Close();
  }
  if (data == DataBlock::kNone) return line.bytes.size();
  return TakeData(input, line.bytes.size(), request, batch);
}

OUT_OF_LINE bool RequestParser::RefuseIfTooLong(std::string_view line, bool finished,
                                                RequestBatch& batch) const {
  const std::string_view name = Words(line.substr(0, kMaxUnfinishedLineSize)).Next();
  const bool retrieves =
      admitted_ && (name == "get" || name == "gets" || name == "gat" || name == "gats");
  const size_t limit = finished ? kMaxLineSize : kMaxUnfinishedLineSize;
  if (line.size() <= (retrieves ? kMaxRetrievalLineSize : limit)) return false;
  Request& request = batch.Add(Command::kRefusal, Dialect::kText);
  request.closes = true;
  // memcached just hangs up on such a line, but has no limit for a retrieval's.
  request.quiet = line.size() <= kMaxRetrievalLineSize;
  request.value = "CLIENT_ERROR line too long";
  batch.Close();
  return true;
}

OUT_OF_LINE size_t RequestParser::StartTouchingRetrieval(Line line, bool wants_cas,
                                                         RequestBatch& batch) {
  const std::optional<int64_t> ttl = ParseClassicTime(line.words.Next());
  if (ttl || line.words.done()) return StartRetrieval(line, {ttl, wants_cas}, batch);
  batch.Add(Command::kRefusal, Dialect::kText).value = kBadTimeError;
  return line.bytes.size();
}

size_t RequestParser::StartRetrieval(Line line, const Retrieval& retrieval, RequestBatch& batch) {
  // All keys are checked before any is answered, so that an error is the whole reply.
  if (line.words.done() || HasOverlongKey(line.words.rest())) [[unlikely]] {
    batch.Add(Command::kRefusal, Dialect::kText).value = kBadFormatError;
    return line.bytes.size();
  }
  return AddKeys(line, retrieval, batch);
}

OUT_OF_LINE HOT_PATH size_t RequestParser::ContinueRetrieval(std::string_view input,
                                                             RequestBatch& batch) {
  const auto [retrieval, key_bytes, line_bytes] = std::exchange(unfinished_, {});
  return AddKeys({LineWords(input.substr(0, key_bytes)), input.substr(0, line_bytes)}, retrieval,
                 batch);
}

size_t RequestParser::AddKeys(Line line, const Retrieval& retrieval, RequestBatch& batch) {
  LineWords& keys = line.words;
  do {
    const std::string_view key = keys.NextKey();
    Request& request = batch.Add(Command::kFetch, Dialect::kText);
    request.key = key;
    request.plain = !retrieval.ttl;
    request.wants_value = true;
    request.wants_cas = retrieval.wants_cas;
    if (retrieval.ttl) [[unlikely]]
      request.ttl = *retrieval.ttl;
    if (keys.done()) {
      request.ends_reply = true;
      return line.bytes.size();
    }
  } while (batch.open());
  const auto used = static_cast<size_t>(keys.rest().data() - line.bytes.data());
  unfinished_ = {.retrieval = retrieval,
                 .key_bytes = static_cast<uint32_t>(keys.rest().size()),
                 .line_bytes = static_cast<uint32_t>(line.bytes.size() - used)};
  return used;
}

size_t RequestParser::TakeData(std::string_view input, size_t line_size, Request& request,
                               RequestBatch& batch) {
  const size_t block_size = request.value_size + kLineEnd.size();
  if (request.command == Command::kRefusal) {
    to_discard_ = block_size;
    batch.Close();
    return line_size;
  }
  if (request.command == Command::kStore && request.value_size > kMaxSmallItemSize) {
    request.value_follows = true;
    batch.Close();
    return line_size;
  }
  if (input.size() < line_size + block_size) {
    batch.RemoveLast();  // The line is read again when there is more.
    return 0;
  }
  request.value = {input.data() + line_size, request.value_size};
  if (std::memcmp(request.value.end(), kLineEnd.data(), kLineEnd.size()) != 0) [[unlikely]] {
    Refuse(request, kBadDataError);
  }
  return line_size + block_size;
}

}  // namespace larder
