#include "larder/protocol/replies.h"

#include "larder/base/copy_bytes.h"
#include "larder/base/inlining.h"
#include "larder/protocol/words.h"
#include "protocol/dialects.h"

namespace larder {
namespace {

bool SendsValue(const Request& request, const ItemFacts& item) {
  // A meta client that names the CAS value has that value already.
  return request.wants_value && (request.expected_cas != item.cas || item.created);
}

char* WriteHitHead(char* out, const Request& request, const ItemFacts& item, bool with_value) {
  if (request.dialect == Dialect::kText) {
    if (with_value) return WriteTextHitHead(out, request, item.flags, item.value_size, item.cas);
    return request.quiet ? out : WriteText(out, "TOUCHED\r\n");
  }
  if (request.dialect == Dialect::kMeta) return WriteMetaHitHead(out, request, item, with_value);
  return WriteBinaryHitHead(out, request, item);
}

char* WriteValueEnd(char* out, const Request& request) {
  return request.dialect == Dialect::kBinary ? out : WriteTextValueEnd(out, request);
}

}  // namespace

HOT_PATH void WriteHit(const Request& request, const ItemFacts& item, std::string_view value,
                       OutputQueue& out) {
  char* const start = out.Reserve(kLongestReplyFrame + value.size());
  const bool with_value = SendsValue(request, item);
  char* const head_end = WriteHitHead(start, request, item, with_value);
  if (!with_value) return out.Commit(head_end);
  out.Commit(WriteValueEnd(head_end + value.size(), request));
  // The value is copied last, so that no register has to outlive the call.
  CopyBytes(value, head_end);
}

bool BeginHit(const Request& request, const ItemFacts& item, OutputQueue& out) {
  const bool with_value = SendsValue(request, item);
  out.Commit(WriteHitHead(out.Reserve(kLongestReplyFrame), request, item, with_value));
  return with_value;
}

void EndHit(const Request& request, OutputQueue& out) {
  out.Commit(WriteValueEnd(out.Reserve(kLastValueEnd.size()), request));
}

void WriteMiss(const Request& request, OutputQueue& out) {
  if (request.quiet) return;
  if (request.dialect == Dialect::kMeta) {
    WriteMetaMiss(request, out);
  } else if (request.dialect == Dialect::kBinary) {
    WriteBinaryMiss(request, out);
  } else if (request.ends_reply) {
    out.Append("END\r\n");
  } else if (!request.wants_value) {
    out.Append("NOT_FOUND\r\n");
  }
}

HOT_PATH void WriteOutcome(const Request& request, WriteStatus status, const ItemFacts& item,
                           uint64_t number, OutputQueue& out) {
  // `noreply` hides everything; the quiet forms of the other dialects hide only success.
  if (request.quiet && (status == WriteStatus::kDone || request.dialect == Dialect::kText)) return;
  switch (request.dialect) {
    case Dialect::kText:
      return WriteTextOutcome(request, status, number, out);
    case Dialect::kMeta:
      return WriteMetaOutcome(request, status, item, number, out);
    case Dialect::kBinary:
      return WriteBinaryOutcome(request, status, item.cas, number, out);
  }
}

void WriteNoop(const Request& request, OutputQueue& out) {
  if (request.dialect == Dialect::kBinary) {
    WriteBinaryReply(request, BinaryStatus::kSuccess, {}, out);
  } else {
    out.Append("MN\r\n");
  }
}

void WriteRefusal(const Request& request, OutputQueue& out) {
  if (request.quiet && request.dialect != Dialect::kMeta) return;
  if (request.dialect == Dialect::kBinary) {
    WriteBinaryError(request, request.refusal, out);
  } else {
    WriteLine(request.value, out);
  }
}

void WriteStats(const Request& request, const StatList& stats, OutputQueue& out) {
  if (request.dialect == Dialect::kBinary) {
    for (const Stat& stat : stats) WriteBinaryStat(request, stat, out);
    WriteBinaryStat(request, {}, out);
    return;
  }
  for (const Stat& stat : stats) WriteLine("STAT " + stat.name + " " + stat.value, out);
  WriteLine("END", out);
}

void WriteLine(std::string_view line, OutputQueue& out) {
  out.Append(line);
  out.Append(kLineEnd);
}

}  // namespace larder
