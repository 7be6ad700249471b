// Parsers for the rest of a line whose first word is known. Each fills in a request, or turns it
// into a refusal.

#ifndef LARDER_PROTOCOL_TEXT_COMMANDS_H_
#define LARDER_PROTOCOL_TEXT_COMMANDS_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/numbers.h"
#include "larder/protocol/request.h"
#include "larder/protocol/words.h"

namespace larder {

// Whether a block of `value_size` bytes follows the line. A refused request may have one too,
// which must not be taken for commands.
enum class DataBlock : uint8_t { kNone, kFollows };

DataBlock ParseStore(LineWords& words, StoreMode mode, bool has_cas, Request& request);
void ParseDelete(LineWords& words, Request& request);
void ParseArithmetic(LineWords& words, Request& request);
void ParseTouch(LineWords& words, Request& request);

// Any line before the login.
DataBlock ParseLogin(LineWords words, Request& request);

// `request` is the last of `batch`.
DataBlock ParseMeta(LineWords& words, Command command, Request& request, RequestBatch& batch);

inline void Refuse(Request& request, std::string_view error) {
  request.command = Command::kRefusal;
  request.value = error;
}

inline bool IsValidKey(std::string_view key) { return !key.empty() && key.size() <= kMaxKeySize; }

// A length must leave room for the line end within 31 bits.
inline bool TakeValueSize(LineWords& words, Request& request) {
  int32_t size = 0;
  if (!words.NextInteger(size) || size < 0 || size > INT32_MAX - 2) return false;
  request.value_size = static_cast<uint32_t>(size);
  return true;
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_TEXT_COMMANDS_H_
