#ifndef LARDER_CACHE_INDEX_KEY_HASHER_H_
#define LARDER_CACHE_INDEX_KEY_HASHER_H_

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstdint>
#include <string_view>

namespace larder {

// The top bits of a hash choose its stripe and bucket, and the lowest eight are its tag.
class KeyHasher {
 public:
  explicit KeyHasher(uint64_t seed) : seed_(seed) {}

  uint64_t operator()(std::string_view key) const {
    return XXH3_64bits_withSeed(key.data(), key.size(), seed_);
  }

 private:
  uint64_t seed_;
};

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_KEY_HASHER_H_
