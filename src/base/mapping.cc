#include "larder/base/mapping.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>

namespace larder {

size_t SystemPageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

std::optional<Mapping> Mapping::Reserve(size_t size) {
  std::optional<Mapping> mapping = ReserveAddresses(size);
  if (!mapping || !mapping->Commit(size)) return std::nullopt;
  return mapping;
}

std::optional<Mapping> Mapping::ReserveAddresses(size_t size) {
  size = RoundUp(size, SystemPageSize());
  void* const raw = mmap(nullptr, size + kHugePageSize, PROT_NONE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (raw == MAP_FAILED) return std::nullopt;

  const auto address = reinterpret_cast<uintptr_t>(raw);
  const size_t lead = RoundUp(address, kHugePageSize) - address;
  char* const start = static_cast<char*>(raw) + lead;
  if (lead > 0) munmap(raw, lead);
  munmap(start + size, kHugePageSize - lead);
  madvise(start, size, MADV_DONTDUMP);

  Mapping mapping(start, size);
  mapping.UseHugePagesBelow(0);
  return mapping;
}

Mapping::~Mapping() {
  if (data_ != nullptr) munmap(data_, size_);
}

bool Mapping::Commit(size_t bytes) {
  const size_t begin = committed_;
  if (bytes <= begin) return true;
  if (bytes > size_) return false;
  const size_t end = RoundUp(bytes, SystemPageSize());
  if (mprotect(data_ + begin, end - begin, PROT_READ | PROT_WRITE) != 0) return false;
  madvise(data_ + begin, end - begin, MADV_DODUMP);
  committed_ = end;
  return true;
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
  if (begin >= end) return;
  char* const start = data_ + begin;
  const size_t size = end - begin;
  if (madvise(start, size, MADV_DONTNEED) == 0 || errno != EINVAL) return;
  // -k has locked the range. MADV_DONTNEED_LOCKED would do all this, but only from Linux 5.18 on.
  munlock(start, size);
  madvise(start, size, MADV_DONTNEED);
  mlock2(start, size, MLOCK_ONFAULT);
}

}  // namespace larder
