#ifndef LARDER_PROTOCOL_REQUEST_PARSER_H_
#define LARDER_PROTOCOL_REQUEST_PARSER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "larder/base/listen_spec.h"
#include "larder/base/numbers.h"
#include "larder/protocol/request.h"
#include "larder/protocol/words.h"

namespace larder {

// A retrieval's line may be this long, which is over 100,000 keys of the greatest length.
inline constexpr size_t kMaxRetrievalLineSize = 32 * kMiB;
// Any other line must end within this many bytes, unless it arrives in one piece.
inline constexpr size_t kMaxUnfinishedLineSize = 2048;
inline constexpr size_t kMaxLineSize = 16 * kKiB;
inline constexpr size_t kMaxLoginSize = 16 * kKiB;

// Turns one connection's bytes into requests. It knows no socket and no cache.
class RequestParser {
 public:
  // Until it is admitted, only requests to log in get through, and all input is small.
  RequestParser(WireProtocol protocol, bool needs_login)
      : protocol_(protocol), admitted_(!needs_login) {}

  // Adds requests to `batch` until that closes or the input runs out, and returns the number of
  // bytes that it used. The next call's input must start with the rest.
  size_t Parse(std::string_view input, RequestBatch& batch);

  void SetAdmitted(bool admitted) { admitted_ = admitted; }

  // Has the next `bytes` of input thrown away.
  void Discard(size_t bytes) { to_discard_ = bytes; }

 private:
  // A complete line at the front of the input.
  struct Line {
    LineWords words;         // Those that have not been read yet.
    std::string_view bytes;  // All of it, with the line end.
  };
  // What all keys of a get, gets, gat or gats have in common.
  struct Retrieval {
    std::optional<int64_t> ttl;
    bool wants_cas = false;
  };
  // A retrieval whose keys did not all fit in one batch. Those still to come start the input.
  struct UnfinishedRetrieval {
    Retrieval retrieval;
    uint32_t key_bytes = 0;
    uint32_t line_bytes = 0;  // With the line end.
  };

  // Each returns the bytes used: zero if the request is not complete.
  size_t ParsePackets(std::string_view input, RequestBatch& batch);
  size_t ParseLines(std::string_view input, RequestBatch& batch);
  size_t AwaitLineEnd(std::string_view input, RequestBatch& batch);
  size_t ParseText(std::string_view input, RequestBatch& batch);
  size_t StartTouchingRetrieval(Line line, bool wants_cas, RequestBatch& batch);
  size_t StartRetrieval(Line line, const Retrieval& retrieval, RequestBatch& batch);
  size_t ContinueRetrieval(std::string_view input, RequestBatch& batch);
  size_t AddKeys(Line line, const Retrieval& retrieval, RequestBatch& batch);
  size_t TakeData(std::string_view input, size_t line_size, Request& request, RequestBatch& batch);

  // Ends the connection if the line is too long, and returns whether it was.
  bool RefuseIfTooLong(std::string_view line, bool finished, RequestBatch& batch) const;

  UnfinishedRetrieval unfinished_;
  size_t to_discard_ = 0;  // Whatever sets this also closes the batch.
  uint32_t searched_ = 0;  // Bytes of the input that are known to hold no line end.
  WireProtocol protocol_;
  bool admitted_;
};

}  // namespace larder

#endif  // LARDER_PROTOCOL_REQUEST_PARSER_H_
