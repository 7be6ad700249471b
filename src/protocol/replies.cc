#include "larder/protocol/replies.h"

#include "larder/protocol/words.h"
#include "protocol/dialects.h"

namespace larder {

bool BeginHit(const Request& request, const ItemFacts& item, OutputQueue& out) {
  if (request.dialect == Dialect::kMeta) return BeginMetaHit(request, item, out);
  if (request.dialect == Dialect::kBinary) {
    BeginBinaryHit(request, item, out);
  } else if (request.wants_value) {
    BeginTextHit(request, item, out);
  } else if (!request.quiet) {
    out.Append("TOUCHED\r\n");
  }
  return request.wants_value;
}

void EndHit(const Request& request, OutputQueue& out) {
  if (request.ends_reply) {
    out.Append("\r\nEND\r\n");
  } else if (request.dialect != Dialect::kBinary) {
    out.Append(kLineEnd);
  }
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

void WriteOutcome(const Request& request, WriteStatus status, const ItemFacts& item,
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
