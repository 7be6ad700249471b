// The soak's requests, in each of the three protocols.

#ifndef LARDER_TESTS_SOAK_DIALECTS_H_
#define LARDER_TESTS_SOAK_DIALECTS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace larder {

struct SoakHit {
  std::string key;
  uint32_t flags = 0;
  std::string value;
};

// One connection. Any error or refusal is a SoakFault.
class SoakDialect {
 public:
  virtual ~SoakDialect() = default;

  virtual std::vector<SoakHit> Get(const std::vector<std::string>& keys) = 0;
  virtual void Set(const std::string& key, uint32_t flags, uint32_t ttl,
                   std::string_view value) = 0;
  // These two do nothing to a key that is missing.
  virtual void Append(const std::string& key, std::string_view value) = 0;
  virtual void Delete(const std::string& key) = 0;
};

// Speaks text, meta or binary, by the number's remainder.
std::unique_ptr<SoakDialect> ConnectInDialect(size_t number, int port);

}  // namespace larder

#endif  // LARDER_TESTS_SOAK_DIALECTS_H_
