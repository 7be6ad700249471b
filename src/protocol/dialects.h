// The replies of each dialect. replies.cc chooses among them.

#ifndef LARDER_PROTOCOL_DIALECTS_H_
#define LARDER_PROTOCOL_DIALECTS_H_

#include <cstdint>
#include <string_view>

#include "larder/protocol/plain_replies.h"
#include "larder/protocol/replies.h"

namespace larder {

// A function that takes `char* out` writes there, and returns the end.

void WriteTextOutcome(const Request& request, WriteStatus status, uint64_t number,
                      OutputQueue& out);

// The line for a failure that text and meta commands word alike, or nothing.
std::string_view ErrorLineFor(const Request& request, WriteStatus status);

char* WriteMetaHitHead(char* out, const Request& request, const ItemFacts& item, bool with_value);
void WriteMetaMiss(const Request& request, OutputQueue& out);
void WriteMetaOutcome(const Request& request, WriteStatus status, const ItemFacts& item,
                      uint64_t number, OutputQueue& out);

char* WriteBinaryHitHead(char* out, const Request& request, const ItemFacts& item);
void WriteBinaryMiss(const Request& request, OutputQueue& out);
void WriteBinaryOutcome(const Request& request, WriteStatus status, uint64_t cas, uint64_t number,
                        OutputQueue& out);
void WriteBinaryStat(const Request& request, const Stat& stat, OutputQueue& out);

}  // namespace larder

#endif  // LARDER_PROTOCOL_DIALECTS_H_
