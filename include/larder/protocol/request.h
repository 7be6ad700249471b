// A request, in a form that is the same for the text, meta and binary protocols.

#ifndef LARDER_PROTOCOL_REQUEST_H_
#define LARDER_PROTOCOL_REQUEST_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "larder/base/key_value.h"

namespace larder {

enum class Dialect : uint8_t { kText, kMeta, kBinary };

enum class Command : uint8_t {
  // On one key.
  kFetch,  // get, gat, touch, mg
  kStore,
  kDelete,
  kArithmetic,
  kDescribe,  // me

  kNoop,
  kRefusal,  // The input was wrong; `value` or `refusal` says how.

  // Each of the rest is the last of its batch, since it may change how later input is read.
  kTextLine,  // Any other line of the text protocol.
  kTextLogin,
  kBinaryVersion,
  kBinaryFlush,
  kBinaryStats,
  kBinaryQuit,
  kSaslMechanisms,
  kSaslStart,
  kSaslStep,
};

inline bool HasItemKey(Command command) { return command <= Command::kDescribe; }

enum class BinaryStatus : uint16_t {
  kSuccess = 0x00,
  kNotFound = 0x01,
  kExists = 0x02,
  kTooLarge = 0x03,
  kInvalid = 0x04,
  kNotStored = 0x05,
  kNotNumeric = 0x06,
  kAuthFailure = 0x20,
  kAuthContinue = 0x21,
  kUnknownCommand = 0x81,
  kOutOfMemory = 0x82,
};

// The letters of those flags of a meta command that shape its reply, in the order given.
class ReplyFlags {
 public:
  static constexpr std::string_view kLetters = "cfhklstNOT";

  // `letter` is one of kLetters, and is not added twice.
  void Add(char letter) { letters_[size_++] = letter; }
  std::string_view letters() const { return {letters_.data(), size_}; }

 private:
  uint16_t size_ = 0;  // A byte would leave a hole in Request, which then takes longer to clear.
  std::array<char, kLetters.size()> letters_{};
};

// Its views point into the input, or into its batch. Times are as clients give them.
struct Request {
  Command command = Command::kNoop;

  // Most requests are plain, and the server has less to decide for them. A plain fetch changes
  // nothing and is told at most the key, value, flags and CAS value. A plain store is an
  // unconditional `set` of the value, flags and TTL.
  bool plain = false;

  Dialect dialect = Dialect::kText;
  StoreMode mode = StoreMode::kSet;
  uint8_t opcode = 0;

  bool quiet = false;  // What this hides depends on dialect and command.
  bool wants_value = false;
  bool wants_cas = false;
  bool wants_key = false;
  bool ends_reply = false;  // The last key of a text retrieval.
  bool closes = false;      // The connection ends after the reply.

  bool binary_key = false;
  bool leaves_unused = false;
  bool invalidates = false;
  bool empties = false;
  bool decrements = false;
  bool recache_follows_ttl = false;  // Meta flags act in order, and R came after T.

  // The value is large. It is not in `value`, but is the next thing in the input.
  bool value_follows = false;

  ReplyFlags reply_flags;
  BinaryStatus refusal = BinaryStatus::kSuccess;
  uint32_t opaque = 0;
  uint32_t flags = 0;
  uint32_t value_size = 0;

  std::string_view key;
  std::string_view value;         // Or all of a kTextLine.
  std::string_view opaque_token;  // What follows a meta command's flag O.

  std::optional<int64_t> ttl;
  std::optional<int64_t> ttl_if_created;
  std::optional<uint64_t> expected_cas;
  std::optional<uint64_t> new_cas;
  int64_t recache_ttl = 0;
  uint64_t delta = 1;
  uint64_t initial = 0;
};

inline bool IsPlainGet(const Request& request) {
  return request.command == Command::kFetch && request.plain;
}
inline bool IsPlainSet(const Request& request) {
  return request.command == Command::kStore && request.plain;
}

// As many requests as are worth prefetching for at once.
class RequestBatch {
 public:
  static constexpr size_t kCapacity = 32;

  RequestBatch() = default;
  RequestBatch(const RequestBatch&) = delete;
  RequestBatch& operator=(const RequestBatch&) = delete;

  void Clear(size_t limit = kCapacity) {
    end_ = requests_.data();
    limit_ = end_ + std::min(limit, kCapacity);
  }
  bool open() const { return end_ < limit_; }
  void Close() { limit_ = end_; }

  Request& Add(Command command, Dialect dialect) {
    // Constructing in place skips the payloads of the optionals, which an assignment would copy.
    Request& request = *new (end_++) Request;
    request.command = command;
    request.dialect = dialect;
    return request;
  }
  void RemoveLast() { --end_; }

  // Gives the last request a key that is not in the input.
  void SetDecodedKey(std::string key) {
    const size_t last = requests().size() - 1;
    requests_[last].key = decoded_keys_[last] = std::move(key);
  }

  std::span<const Request> requests() const { return {requests_.data(), end_}; }

 private:
  std::array<Request, kCapacity> requests_;
  Request* end_ = requests_.data();
  Request* limit_ = end_ + kCapacity;
  std::array<std::string, kCapacity> decoded_keys_;
};

}  // namespace larder

#endif  // LARDER_PROTOCOL_REQUEST_H_
