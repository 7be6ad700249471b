#ifndef LARDER_BASE_VERSION_H_
#define LARDER_BASE_VERSION_H_

#include <string_view>

namespace larder {

// The memcached release whose behaviour larder offers. Clients choose features by this number.
inline constexpr std::string_view kMemcachedVersion = "1.6.45";

// larder's own release.
std::string_view LarderVersion();

}  // namespace larder

#endif  // LARDER_BASE_VERSION_H_
