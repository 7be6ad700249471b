// The replies of each dialect. replies.cc chooses among them.

#ifndef LARDER_PROTOCOL_DIALECTS_H_
#define LARDER_PROTOCOL_DIALECTS_H_

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "larder/protocol/replies.h"

namespace larder {

void BeginTextHit(const Request& request, const ItemFacts& item, OutputQueue& out);
void WriteTextOutcome(const Request& request, WriteStatus status, uint64_t number,
                      OutputQueue& out);

// The line for a failure that text and meta commands word alike, or nothing.
std::string_view ErrorLineFor(const Request& request, WriteStatus status);

bool BeginMetaHit(const Request& request, const ItemFacts& item, OutputQueue& out);
void WriteMetaMiss(const Request& request, OutputQueue& out);
void WriteMetaOutcome(const Request& request, WriteStatus status, const ItemFacts& item,
                      uint64_t number, OutputQueue& out);

void BeginBinaryHit(const Request& request, const ItemFacts& item, OutputQueue& out);
void WriteBinaryMiss(const Request& request, OutputQueue& out);
void WriteBinaryOutcome(const Request& request, WriteStatus status, uint64_t cas, uint64_t number,
                        OutputQueue& out);
void WriteBinaryStat(const Request& request, const Stat& stat, OutputQueue& out);

// Writes `text` at `out`, and returns the end.
inline char* WriteText(char* out, std::string_view text) {
  return std::copy(text.begin(), text.end(), out);
}

}  // namespace larder

#endif  // LARDER_PROTOCOL_DIALECTS_H_
