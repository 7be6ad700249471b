#include "larder/base/numbers.h"
#include "larder/protocol/words.h"
#include "protocol/dialects.h"

namespace larder {
namespace {

std::string_view TextLineFor(const Request& request, WriteStatus status) {
  const bool stores = request.command == Command::kStore;
  switch (status) {
    case WriteStatus::kDone:
      return stores ? "STORED" : "DELETED";
    case WriteStatus::kNotFound:
      return stores && !request.expected_cas ? "NOT_STORED" : "NOT_FOUND";
    case WriteStatus::kAlreadyExists:
      return "NOT_STORED";
    case WriteStatus::kCasMismatch:
      return "EXISTS";
    default:
      return ErrorLineFor(request, status);
  }
}

}  // namespace

void WriteTextOutcome(const Request& request, WriteStatus status, uint64_t number,
                      OutputQueue& out) {
  if (status == WriteStatus::kDone && request.command == Command::kArithmetic) {
    char* const start = out.Reserve(kMaxDecimalDigits + kLineEnd.size());
    out.Commit(WriteText(WriteDecimal(start, number), kLineEnd));
  } else {
    WriteLine(TextLineFor(request, status), out);
  }
}

std::string_view ErrorLineFor(const Request& request, WriteStatus status) {
  switch (status) {
    case WriteStatus::kNotNumeric:
      return "CLIENT_ERROR cannot increment or decrement non-numeric value";
    case WriteStatus::kTooLarge:
      return "SERVER_ERROR object too large for cache";
    case WriteStatus::kNoMemory:
      return request.command == Command::kStore ? "SERVER_ERROR out of memory storing object"
                                                : "SERVER_ERROR out of memory";
    default:
      return {};
  }
}

}  // namespace larder
