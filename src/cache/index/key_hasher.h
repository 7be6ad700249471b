#ifndef LARDER_CACHE_INDEX_KEY_HASHER_H_
#define LARDER_CACHE_INDEX_KEY_HASHER_H_

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <array>
#include <cstdint>
#include <string_view>

namespace larder {

// The top bits of a hash choose its stripe and bucket, and the lowest eight are its tag.
class KeyHasher {
 public:
  // Hashing with a seed would derive the secret anew for each key.
  explicit KeyHasher(uint64_t seed) { XXH3_generateSecret_fromSeed(secret_.data(), seed); }

  uint64_t operator()(std::string_view key) const {
    return XXH3_64bits_withSecret(key.data(), key.size(), secret_.data(), secret_.size());
  }

 private:
  std::array<uint8_t, XXH3_SECRET_DEFAULT_SIZE> secret_{};
};

}  // namespace larder

#endif  // LARDER_CACHE_INDEX_KEY_HASHER_H_
