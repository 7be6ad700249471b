// Turns the result of a request into bytes, in the request's own dialect.

#ifndef LARDER_PROTOCOL_REPLIES_H_
#define LARDER_PROTOCOL_REPLIES_H_

#include <cstdint>
#include <string_view>

#include "larder/base/key_value.h"
#include "larder/base/output_queue.h"
#include "larder/base/stat_list.h"
#include "larder/protocol/request.h"

namespace larder {

// What a reply may tell of an item. TTLs are seconds left, or -1 for never.
struct ItemFacts {
  uint64_t cas = 0;
  uint32_t flags = 0;
  uint32_t value_size = 0;

  // Only meta commands ask for the rest.
  int64_t ttl_before = -1;
  int64_t ttl_after = -1;
  uint32_t idle_seconds = 0;
  bool created = false;
  bool fetched_before = false;
  bool stale = false;
  bool win_sent_before = false;
  bool won = false;
};

// The whole reply to a fetch that hit. The request decides whether `value` is sent.
void WriteHit(const Request& request, const ItemFacts& item, std::string_view value,
              OutputQueue& out);

// The same in parts, for a value that is not at hand in one piece. BeginHit writes what comes
// before the value. If it returns true, append the value and call EndHit.
bool BeginHit(const Request& request, const ItemFacts& item, OutputQueue& out);
void EndHit(const Request& request, OutputQueue& out);

void WriteMiss(const Request& request, OutputQueue& out);

// For a store, a delete, or arithmetic that came to `number`.
void WriteOutcome(const Request& request, WriteStatus status, const ItemFacts& item,
                  uint64_t number, OutputQueue& out);

// For `me`.
void WriteDescription(const Request& request, const ItemFacts& item, int class_id,
                      uint32_t item_size, OutputQueue& out);

void WriteNoop(const Request& request, OutputQueue& out);
void WriteRefusal(const Request& request, OutputQueue& out);

// With the mark that ends the list.
void WriteStats(const Request& request, const StatList& stats, OutputQueue& out);

// Adds the line end.
void WriteLine(std::string_view line, OutputQueue& out);

// A binary reply with just a value. WriteBinaryError gives it the status's usual text.
void WriteBinaryReply(const Request& request, BinaryStatus status, std::string_view value,
                      OutputQueue& out);
void WriteBinaryError(const Request& request, BinaryStatus status, OutputQueue& out);

}  // namespace larder

#endif  // LARDER_PROTOCOL_REPLIES_H_
