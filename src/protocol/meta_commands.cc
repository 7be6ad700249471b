#include <cstdint>
#include <string>

#include "larder/base/escape.h"
#include "larder/base/inlining.h"
#include "protocol/text_commands.h"

namespace larder {
namespace {

constexpr size_t kMaxOpaqueTokenSize = 31;
constexpr std::string_view kInvalidFlagError = "CLIENT_ERROR invalid flag";
constexpr std::string_view kBadTokenError = "CLIENT_ERROR bad token in command line format";

// A flag's letter is from 'A' to 'z', so a set of flags fits in 64 bits.
constexpr uint64_t FlagBit(char letter) { return uint64_t{1} << (letter - 'A'); }

constexpr uint64_t FlagSet(std::string_view letters) {
  uint64_t set = 0;
  for (const char letter : letters) set |= FlagBit(letter);
  return set;
}

constexpr uint64_t kPlainFetchFlags = FlagSet("bcfkqsvCLOP");
constexpr uint64_t kPlainStoreFlags = FlagSet("ckqsFLOPT");

// Reads the flags of a meta command. All commands know all flags, and ignore those of others.
class MetaFlags {
 public:
  explicit MetaFlags(Request& request) : request_(request) {}

  // Returns the error, or nothing.
  std::string_view Read(LineWords& words) {
    while (!words.done()) {
      const std::string_view token = words.Next();
      if (token[0] < 'A' || token[0] > 'z') return kInvalidFlagError;
      if ((seen_ & FlagBit(token[0])) != 0) return "CLIENT_ERROR duplicate flag";
      seen_ |= FlagBit(token[0]);
      if (const std::string_view error = ReadOne(token); !error.empty()) return error;
    }
    return {};
  }

  char mode() const { return mode_; }
  bool AllAmong(uint64_t set) const { return (seen_ & ~set) == 0; }

 private:
  template <typename T, typename Field>
  static std::string_view Number(std::string_view token, Field& field,
                                 std::string_view error = kBadTokenError) {
    const std::optional<T> number = ParseInteger<T>(token.substr(1));
    if (!number) return error;
    field = *number;
    return {};
  }
  static std::string_view Set(bool& field) {
    field = true;
    return {};
  }
  std::string_view ShapesReply(std::string_view token) {
    request_.reply_flags.Add(token[0]);
    return {};
  }

  std::string_view ReadOne(std::string_view token) {
    switch (token[0]) {
      case 'v':
        return Set(request_.wants_value);
      case 'q':
        return Set(request_.quiet);
      case 'b':
        return Set(request_.binary_key);
      case 'u':
        return Set(request_.leaves_unused);
      case 'I':
        return Set(request_.invalidates);
      case 'x':
        return Set(request_.empties);
      case 'c':
      case 'f':
      case 'h':
      case 'k':
      case 'l':
      case 's':
      case 't':
        return ShapesReply(token);
      case 'O':
        request_.opaque_token = token.substr(1);
        return ShapesReply(token);
      case 'T':
        ShapesReply(token);
        return ReadTtl(token);
      case 'N':
        ShapesReply(token);
        return Number<int64_t>(token, request_.ttl_if_created);
      case 'R':
        request_.recache_follows_ttl = request_.ttl.has_value();
        return Number<int64_t>(token, request_.recache_ttl);
      case 'C':
        return Number<uint64_t>(token, request_.expected_cas);
      case 'E':
        return Number<uint64_t>(token, request_.new_cas);
      case 'F':
        return Number<uint32_t>(token, request_.flags, kBadFormatError);
      case 'D':
        return Number<uint64_t>(token, request_.delta, "CLIENT_ERROR invalid numeric delta value");
      case 'J':
        return Number<uint64_t>(token, request_.initial,
                                "CLIENT_ERROR invalid numeric initial value");
      case 'M':
        mode_ = token.back();
        return token.size() == 2 ? "" : "CLIENT_ERROR incorrect length for M token";
      case 'L':  // These two are meant for a proxy.
      case 'P':
        return {};
      default:
        return kInvalidFlagError;
    }
  }

  std::string_view ReadTtl(std::string_view token) {
    const std::string_view error = Number<int64_t>(token, request_.ttl);
    // Flags act in order, so a T behind an N has the last word, except in ms.
    if (request_.ttl_if_created && request_.command != Command::kStore) {
      request_.ttl_if_created = request_.ttl;
    }
    return error;
  }

  Request& request_;
  uint64_t seen_ = 0;
  char mode_ = 0;
};

std::string_view ApplyStoreMode(char letter, Request& request) {
  constexpr std::string_view kLetters = "SERAP";  // In the order of StoreMode.
  const size_t index = letter == 0 ? 0 : kLetters.find(letter);
  if (index == std::string_view::npos) return "CLIENT_ERROR invalid mode for ms M token";
  request.mode = static_cast<StoreMode>(index);
  return {};
}

std::string_view ApplyArithmeticMode(char letter, Request& request) {
  request.decrements = letter == 'D' || letter == '-';
  const bool increments = letter == 0 || letter == 'I' || letter == '+';
  return increments || request.decrements ? "" : "CLIENT_ERROR invalid mode for ma M token";
}

OUT_OF_LINE std::string_view DecodeKey(const Request& request, RequestBatch& batch) {
  std::optional<std::string> key = Base64Decode(request.key);
  if (!key || key->empty()) return "CLIENT_ERROR error decoding key";
  batch.SetDecodedKey(std::move(*key));
  return {};
}

// What the flags mean for commands other than mg. `error` is that of reading them.
OUT_OF_LINE std::string_view Interpret(char mode, std::string_view error, Request& request) {
  if (request.command == Command::kArithmetic) {
    if (!error.empty()) return "CLIENT_ERROR invalid or duplicate flag";
    error = ApplyArithmeticMode(mode, request);
  } else if (request.command == Command::kStore && error.empty()) {
    error = ApplyStoreMode(mode, request);
  }
  // Where a CAS value only guards a change, memcached takes zero for none.
  if ((request.command == Command::kArithmetic || JoinsValues(request.mode)) &&
      request.expected_cas == 0) {
    request.expected_cas.reset();
  }
  return error;
}

std::string_view ReadFlags(LineWords& words, Command command, Request& request,
                           RequestBatch& batch) {
  MetaFlags flags(request);
  std::string_view error;
  if (command == Command::kDescribe) {
    request.binary_key = words.Next() == "b";
  } else {
    error = flags.Read(words);
  }
  if (error.empty() && request.binary_key) error = DecodeKey(request, batch);

  if (command == Command::kFetch) {
    request.plain = flags.AllAmong(kPlainFetchFlags);
  } else {
    request.plain = command == Command::kStore && flags.AllAmong(kPlainStoreFlags);
    error = Interpret(flags.mode(), error, request);
  }
  if (error.empty() && request.opaque_token.size() > kMaxOpaqueTokenSize) {
    return "CLIENT_ERROR opaque token too long";
  }
  return error;
}

}  // namespace

DataBlock ParseMeta(LineWords& words, Command command, Request& request, RequestBatch& batch) {
  request.command = command;
  request.dialect = Dialect::kMeta;
  if (command == Command::kNoop) return DataBlock::kNone;
  request.key = words.NextKey();
  const bool stores = command == Command::kStore;
  const bool has_size = stores && TakeValueSize(words, request);

  const bool well_formed = IsValidKey(request.key) && (has_size || !stores);
  const std::string_view error =
      well_formed ? ReadFlags(words, command, request, batch) : kBadFormatError;
  if (!error.empty()) Refuse(request, error);
  return has_size ? DataBlock::kFollows : DataBlock::kNone;
}

}  // namespace larder
