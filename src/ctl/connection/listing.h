#ifndef LARDER_CTL_CONNECTION_LISTING_H_
#define LARDER_CTL_CONNECTION_LISTING_H_

#include <cstdint>
#include <string_view>

#include "ctl/connection/server_link.h"
#include "larder/base/function_ref.h"

namespace larder {

struct ListedItem {
  std::string_view key;
  uint64_t cas = 0;
};

using ListingVisitor = FunctionRef<Status(const ListedItem&)>;

// Visits the items whose keys start with `prefix`. `visit` must not use the link. A server that
// cannot select them is asked for all its keys.
Status ListItems(ServerLink& link, std::string_view prefix, ListingVisitor visit);

}  // namespace larder

#endif  // LARDER_CTL_CONNECTION_LISTING_H_
