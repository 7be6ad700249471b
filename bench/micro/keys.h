#ifndef LARDER_MICRO_KEYS_H_
#define LARDER_MICRO_KEYS_H_

#include <fmt/format.h>

#include <cstdint>
#include <string>

namespace larder {

// 20 bytes, like the keys of the load tool.
inline std::string BenchKey(uint64_t number) { return fmt::format("key:{:016x}", number); }

}  // namespace larder

#endif  // LARDER_MICRO_KEYS_H_
