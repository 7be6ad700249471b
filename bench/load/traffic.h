// The requests of a load, and the checking of their replies.
//
// A key is "key:" and 16 digits. Its values start and end with those digits.
#ifndef LARDER_LOAD_TRAFFIC_H_
#define LARDER_LOAD_TRAFFIC_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <string_view>
#include <vector>

namespace larder {

enum class Wire : uint8_t { kGet, kGets, kMeta, kBinary };

struct TrafficShape {
  Wire wire = Wire::kGet;
  uint64_t keys = 1;
  double skew = 0;             // Zipf's exponent, below 1. Zero is uniform.
  bool sets_new_keys = false;  // Each set is of a key beyond `keys` that has not been used.
  size_t value_size = 100;
  size_t value_spread = 0;  // A value is longer by up to this many bytes.
  int ttl = 0;
  size_t depth = 1;  // Requests in a batch.
  size_t keys_per_get = 1;
  uint64_t set_percent = 0;
};

// Requests that are sent together.
struct Batch {
  std::string bytes;
  size_t replies = 0;  // A retrieval of several keys has one.
  size_t operations = 0;
};

class Traffic {
 public:
  explicit Traffic(const TrafficShape& shape) : shape_(shape), next_new_key_(shape.keys) {}

  Batch Next();
  void AddSet(uint64_t id, Batch& batch);

 private:
  uint64_t PickKey();
  void AddRetrieval(Batch& batch);

  const TrafficShape shape_;
  uint64_t next_new_key_;
  std::mt19937_64 random_{1};
};

// Batches that are made ahead, so that the client costs less than the server. It is empty if no
// batch may repeat.
using BatchPool = std::vector<Batch>;
BatchPool MakeBatchPool(const TrafficShape& shape);

// Goes round a pool, or else makes each batch when it is asked for.
class BatchSupply {
 public:
  BatchSupply(const TrafficShape& shape, const BatchPool& pool) : traffic_(shape), pool_(pool) {}

  // Valid until the next call.
  const Batch& Next() {
    return pool_.empty() ? fresh_ = traffic_.Next() : pool_[next_++ % pool_.size()];
  }

 private:
  Traffic traffic_;
  const BatchPool& pool_;
  size_t next_ = 0;
  Batch fresh_;
};

struct ReplyTally {
  size_t replies = 0;
  size_t hits = 0;
  size_t refusals = 0;  // Of text stores, for lack of memory.
};

// Takes the complete parts of replies off the front of `input`. Throws std::runtime_error at a
// wrong value, or at an error other than a refusal.
ReplyTally CheckReplies(const TrafficShape& shape, std::string_view& input);

}  // namespace larder

#endif  // LARDER_LOAD_TRAFFIC_H_
