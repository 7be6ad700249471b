#ifndef LARDER_BASE_MAPPING_H_
#define LARDER_BASE_MAPPING_H_

#include <atomic>
#include <cstddef>
#include <optional>
#include <utility>

#include "larder/base/numbers.h"

namespace larder {

inline constexpr size_t kHugePageSize = 2 * kMiB;

size_t SystemPageSize();

// A range of addresses that reads as zeros and takes memory only where it is written.
class Mapping {
 public:
  // The range starts on a huge page, and all of it is committed. Fails if the host refuses.
  static std::optional<Mapping> Reserve(size_t size);

  // As Reserve, but nothing may be touched before it is committed. For a range that leaves room to
  // grow: only its committed part counts against vm.overcommit_memory=2 or enters a core dump.
  static std::optional<Mapping> ReserveAddresses(size_t size);

  Mapping() = default;
  Mapping(Mapping&& other) noexcept { *this = std::move(other); }
  Mapping& operator=(Mapping&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    committed_ = other.committed_.exchange(committed_);
    return *this;
  }
  ~Mapping();

  char* data() const { return data_; }
  size_t size() const { return size_; }

  // Makes at least the first `bytes` usable, for good. Fails if the host refuses. Thread-safe.
  [[nodiscard]] bool Commit(size_t bytes);

  // Asks for huge pages where they lie wholly within the first `bytes`, and for none beyond, so
  // that resident memory is never rounded up past what the caller means to use.
  void UseHugePagesBelow(size_t bytes) const;

  // Makes the first `bytes`, which must be committed, resident now.
  void Populate(size_t bytes) const;

  // Gives the whole system pages within the range back. They stay readable, as zeros.
  void Release(size_t offset, size_t bytes) const;

 private:
  Mapping(char* data, size_t size) : data_(data), size_(size) {}

  char* data_ = nullptr;
  size_t size_ = 0;
  // After two calls of Commit at once this may be too low, which only makes a later one repeat
  // work.
  std::atomic<size_t> committed_ = 0;
};

}  // namespace larder

#endif  // LARDER_BASE_MAPPING_H_
