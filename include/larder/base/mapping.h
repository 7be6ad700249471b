#ifndef LARDER_BASE_MAPPING_H_
#define LARDER_BASE_MAPPING_H_

#include <cstddef>
#include <optional>
#include <utility>

#include "larder/base/numbers.h"

namespace larder {

inline constexpr size_t kHugePageSize = 2 * kMiB;

// A range of addresses that reads as zeros and takes memory only where it is written.
class Mapping {
 public:
  // The range starts on a huge page. Fails if the process may not have that many addresses.
  static std::optional<Mapping> Reserve(size_t size);

  Mapping() = default;
  Mapping(Mapping&& other) noexcept { *this = std::move(other); }
  Mapping& operator=(Mapping&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Mapping();

  char* data() const { return data_; }
  size_t size() const { return size_; }

  // Asks for huge pages where they lie wholly within the first `bytes`, and for none beyond, so
  // that resident memory is never rounded up past what the caller means to use.
  void UseHugePagesBelow(size_t bytes) const;

  // Makes the first `bytes` resident now.
  void Populate(size_t bytes) const;

  // Gives the whole system pages within the range back. They stay readable, as zeros.
  void Release(size_t offset, size_t bytes) const;

 private:
  Mapping(char* data, size_t size) : data_(data), size_(size) {}

  char* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace larder

#endif  // LARDER_BASE_MAPPING_H_
