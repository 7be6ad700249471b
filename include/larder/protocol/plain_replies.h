// The replies to plain requests. Those of the text protocol take hardly more work than a call does,
// so they are written inline.

#ifndef LARDER_PROTOCOL_PLAIN_REPLIES_H_
#define LARDER_PROTOCOL_PLAIN_REPLIES_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "larder/base/copy_bytes.h"
#include "larder/base/numbers.h"
#include "larder/base/output_queue.h"
#include "larder/base/short_bytes.h"
#include "larder/protocol/replies.h"
#include "larder/protocol/request.h"
#include "larder/protocol/words.h"

namespace larder {

inline constexpr std::string_view kStoredLine = "STORED\r\n";
inline constexpr std::string_view kLastValueEnd = "\r\nEND\r\n";

// Room for all that surrounds a hit's value, in any dialect, or for a meta reply's line. No flag
// comes twice, so this holds a key in base64, an opaque token and every number.
inline constexpr size_t kLongestReplyFrame =
    2 * kMaxKeySize + 16 * (2 + kMaxDecimalDigits) + kLastValueEnd.size();

// A function that takes `char* out` writes there, and returns the end.

inline char* WriteText(char* out, std::string_view text) { return CopyBytes(text, out); }

inline char* WriteTextHitHead(char* out, const Request& request, uint32_t flags,
                              uint32_t value_size, uint64_t cas) {
  out = CopyShort(request.key, WriteText(out, "VALUE "));
  out = WriteDecimal(WriteText(out, " "), flags);
  out = WriteDecimal(WriteText(out, " "), value_size);
  if (request.wants_cas) out = WriteDecimal(WriteText(out, " "), cas);
  return WriteText(out, kLineEnd);
}

inline char* WriteTextValueEnd(char* out, const Request& request) {
  return request.ends_reply ? WriteText(out, kLastValueEnd) : WriteText(out, kLineEnd);
}

// WriteHit, for a plain fetch of an item that has no marks.
inline void WritePlainHit(const Request& request, std::string_view value, uint32_t flags,
                          uint64_t cas, OutputQueue& out) {
  const auto size = static_cast<uint32_t>(value.size());
  if (request.dialect != Dialect::kText) {
    return WriteHit(request, {.cas = cas, .flags = flags, .value_size = size}, value, out);
  }
  char* const head_end =
      WriteTextHitHead(out.Reserve(kLongestReplyFrame + size), request, flags, size, cas);
  out.Commit(WriteTextValueEnd(head_end + size, request));
  CopyBytes(value, head_end);
}

// WriteOutcome, for a store that is done.
inline void WriteStored(const Request& request, uint32_t value_size, uint64_t cas,
                        OutputQueue& out) {
  if (request.quiet) return;
  if (request.dialect == Dialect::kText) return out.Append(kStoredLine);
  WriteOutcome(request, WriteStatus::kDone, {.cas = cas, .value_size = value_size}, 0, out);
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_PLAIN_REPLIES_H_
