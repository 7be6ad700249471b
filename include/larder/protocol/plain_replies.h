// The replies to plain requests. Those of the text protocol take hardly more work than a call does,
// so they are written inline.

#ifndef LARDER_PROTOCOL_PLAIN_REPLIES_H_
#define LARDER_PROTOCOL_PLAIN_REPLIES_H_

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "larder/base/copy_bytes.h"
#include "larder/base/inlining.h"
#include "larder/base/key_value.h"
#include "larder/base/numbers.h"
#include "larder/base/output_queue.h"
#include "larder/base/short_bytes.h"
#include "larder/protocol/replies.h"
#include "larder/protocol/request.h"
#include "larder/protocol/words.h"

namespace larder {

inline constexpr std::string_view kLastValueEnd = "\r\nEND\r\n";

// Room for all that surrounds a hit's value, in any dialect, or for a meta reply's line. No flag
// comes twice, so this holds a key in base64, an opaque token and every number.
inline constexpr size_t kLongestReplyFrame =
    2 * kMaxKeySize + 16 * (2 + kMaxDecimalDigits) + kLastValueEnd.size();

// A function that takes `char* out` writes there, and returns the end.

inline char* WriteText(char* out, std::string_view text) { return CopyBytes(text, out); }

// `cas` is a reference, so that it is loaded only for the few requests that want it.
inline char* WriteTextHitHead(char* out, const Request& request, uint32_t flags,
                              uint32_t value_size, const uint64_t& cas) {
  out = CopyShort(request.key, WriteText(out, "VALUE "));
  out = WriteDecimal(WriteText(out, " "), flags);
  out = WriteDecimal(WriteText(out, " "), value_size);
  if (request.wants_cas) out = WriteDecimal(WriteText(out, " "), cas);
  return WriteText(out, kLineEnd);
}

inline char* WriteTextValueEnd(char* out, const Request& request) {
  return request.ends_reply ? WriteText(out, kLastValueEnd) : WriteText(out, kLineEnd);
}

OUT_OF_LINE inline void WriteMetaOrBinaryHit(const Request& request, const PlainValue& item,
                                             OutputQueue& out) {
  const auto size = static_cast<uint32_t>(item.value.size());
  WriteHit(request, {.cas = item.cas, .flags = item.flags, .value_size = size}, item.value, out);
}

// WriteHit, for a plain fetch of an item that has no marks.
inline void WritePlainHit(const Request& request, const PlainValue& item, OutputQueue& out) {
  if (request.dialect != Dialect::kText) return WriteMetaOrBinaryHit(request, item, out);
  char* const start = out.Reserve(kLongestReplyFrame + item.value.size());
  char* const head_end = WriteTextHitHead(start, request, item.flags,
                                          static_cast<uint32_t>(item.value.size()), item.cas);
  out.Commit(WriteTextValueEnd(head_end + item.value.size(), request));
  std::memcpy(head_end, item.value.data(), item.value.size());
}

// WriteOutcome, for a store that is done.
inline void WriteStored(const Request& request, uint32_t value_size, uint64_t cas,
                        OutputQueue& out) {
  if (request.quiet) return;
  if (request.dialect == Dialect::kText) return out.Append("STORED\r\n");
  WriteOutcome(request, WriteStatus::kDone, {.cas = cas, .value_size = value_size}, 0, out);
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_PLAIN_REPLIES_H_
