#include "larder/base/mapping.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>

namespace larder {
namespace {

// MADV_DONTNEED_LOCKED, which the C library's headers lack before glibc 2.36.
constexpr int kDontNeedLocked = 24;

size_t SystemPageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

}  // namespace

std::optional<Mapping> Mapping::Reserve(size_t size) {
  size = RoundUp(size, SystemPageSize());
  void* const raw = mmap(nullptr, size + kHugePageSize, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (raw == MAP_FAILED) return std::nullopt;

  const auto address = reinterpret_cast<uintptr_t>(raw);
  const size_t lead = RoundUp(address, kHugePageSize) - address;
  char* const start = static_cast<char*>(raw) + lead;
  if (lead > 0) munmap(raw, lead);
  munmap(start + size, kHugePageSize - lead);

  Mapping mapping(start, size);
  mapping.UseHugePagesBelow(0);
  return mapping;
}

Mapping::~Mapping() {
  if (data_ != nullptr) munmap(data_, size_);
}

// Both calls are advice: a kernel without huge pages refuses them, and nothing is lost but speed.
void Mapping::UseHugePagesBelow(size_t bytes) const {
  const size_t huge_bytes = RoundDown(std::min(bytes, size_), kHugePageSize);
  madvise(data_, huge_bytes, MADV_HUGEPAGE);
  madvise(data_ + huge_bytes, size_ - huge_bytes, MADV_NOHUGEPAGE);
}

void Mapping::Populate(size_t bytes) const {
  const size_t step = SystemPageSize();
  for (size_t offset = 0; offset < std::min(bytes, size_); offset += step) {
    static_cast<volatile char*>(data_)[offset] = 0;
  }
}

void Mapping::Release(size_t offset, size_t bytes) const {
  const size_t begin = RoundUp(offset, SystemPageSize());
  const size_t end = RoundDown(std::min(offset + bytes, size_), SystemPageSize());
  if (begin >= end || madvise(data_ + begin, end - begin, MADV_DONTNEED) == 0) return;
  // Memory that -k has locked takes a call of its own, which Linux has had since 5.18.
  madvise(data_ + begin, end - begin, kDontNeedLocked);
}

}  // namespace larder
