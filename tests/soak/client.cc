#include <algorithm>
#include <cmath>
#include <random>

#include "tests/soak/link.h"
#include "tests/soak/soak.h"

namespace larder {
namespace {

class SoakClient {
 public:
  SoakClient(Soak& soak, uint32_t number) : soak_(soak), number_(number), random_(number + 1) {}

  void Step() {
    if (!server_ || Below(5000) == 0) server_ = ConnectInDialect(Below(3), soak_.port);
    const size_t choice = Below(100);
    if (choice < 40) return Read();
    const uint32_t key = AnyKey() / kSoakClients * kSoakClients + number_;
    if (choice < 45) {
      soak_.truth.Delete(key, [&] { server_->Delete(Truth::NameOf(key)); });
      ++soak_.deletes;
    } else {
      Write(key, /*appends=*/choice < 55);
    }
  }

 private:
  size_t Below(size_t bound) { return random_() % bound; }

  // Low keys are so popular that their readers and their writer meet.
  uint32_t AnyKey() {
    const double share = std::uniform_real_distribution<double>()(random_);
    return static_cast<uint32_t>(std::pow(share, 5) * (Truth::kKeys - 1));
  }

  size_t AnySize() {
    const size_t most = size_t{1} << (Below(50) == 0 ? Below(21) : soak_.size_power.load());
    return std::min(Below(most), Truth::kLargestValue);
  }

  void Write(uint32_t key, bool appends) {
    const size_t size = AnySize();
    size_t& total = sizes_[key / kSoakClients];
    if (total + size > Truth::kLargestValue) appends = false;
    soak_.truth.Write(key, [&](uint32_t change) {
      const std::string record = soak_.truth.Record(key, change, size);
      total = record.size() + (appends ? total : 0);
      if (appends) return server_->Append(Truth::NameOf(key), record);
      server_->Set(Truth::NameOf(key), change, Truth::TtlOf(key), record);
    });
    ++soak_.writes;
  }

  void Read() {
    std::vector<uint32_t> keys(Below(4) == 0 ? 1 + Below(50) : 1);
    std::vector<std::string> names;
    std::vector<uint32_t> oldest_allowed;
    for (uint32_t& key : keys) {
      key = AnyKey();
      names.push_back(Truth::NameOf(key));
      oldest_allowed.push_back(soak_.truth.OldestAllowed(key));
    }
    const std::vector<SoakHit> hits = server_->Get(names);
    size_t asked = 0;
    for (const SoakHit& hit : hits) {
      while (asked < names.size() && names[asked] != hit.key) ++asked;
      if (asked == names.size()) FailOnReply("a get of other keys", hit.key);
      soak_.truth.Check(keys[asked], oldest_allowed[asked], hit);
      soak_.hit_bytes += hit.value.size();
      ++asked;
    }
    soak_.hits += hits.size();
    soak_.misses += keys.size() - hits.size();
  }

  Soak& soak_;
  const uint32_t number_;
  std::mt19937 random_;
  std::unique_ptr<SoakDialect> server_;
  // No value of this client's keys is larger.
  std::vector<size_t> sizes_ = std::vector<size_t>(Truth::kKeys / kSoakClients);
};

}  // namespace

void RunClient(Soak& soak, uint32_t number) {
  static_assert(Truth::kKeys % kSoakClients == 0);
  for (SoakClient client(soak, number); !soak.stopping;) client.Step();
}

}  // namespace larder
