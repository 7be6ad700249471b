#ifndef LARDER_PROTOCOL_BINARY_REQUESTS_H_
#define LARDER_PROTOCOL_BINARY_REQUESTS_H_

#include <cstddef>
#include <string_view>

#include "larder/protocol/request.h"

namespace larder {

struct BinaryExtent {
  size_t used = 0;        // Zero if the packet is not complete.
  size_t to_discard = 0;  // The body of a packet that was refused.
};

// Adds the request that starts `input` to `batch`.
BinaryExtent ParseBinary(std::string_view input, bool admitted, RequestBatch& batch);

}  // namespace larder

#endif  // LARDER_PROTOCOL_BINARY_REQUESTS_H_
