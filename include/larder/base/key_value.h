// The words and limits that the protocols and the cache have in common.

#ifndef LARDER_BASE_KEY_VALUE_H_
#define LARDER_BASE_KEY_VALUE_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace larder {

inline constexpr size_t kMaxKeySize = 250;

// Items up to this size are copied to and from buffers. Larger ones are received and sent in place.
inline constexpr size_t kMaxSmallItemSize = 8192;

enum class StoreMode : uint8_t { kSet, kAdd, kReplace, kAppend, kPrepend };

inline bool JoinsValues(StoreMode mode) {
  return mode == StoreMode::kAppend || mode == StoreMode::kPrepend;
}

enum class WriteStatus : uint8_t {
  kDone,
  kNotFound,
  kAlreadyExists,  // Also an item that has no room for what is to be joined to it.
  kCasMismatch,
  kNotNumeric,
  kTooLarge,
  kNoMemory,
  kOnFlash,  // Nothing has happened yet, since the present value is needed. Never a reply.
};

// All that a plain fetch is told of an item.
struct PlainValue {
  std::string_view value;  // Never null, even if it is empty.
  uint64_t cas = 0;
  uint32_t flags = 0;
};

}  // namespace larder

#endif  // LARDER_BASE_KEY_VALUE_H_
