#ifndef LARDER_BASE_PREFETCH_H_
#define LARDER_BASE_PREFETCH_H_

namespace larder {

// Each asks for the cache line of an address, which need not be valid. GCC takes a function that
// only prefetches to have no effect, and drops the calls of it. The empty `asm` prevents that.

inline void Prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

inline void PrefetchForWriting(const void* address) {
  __builtin_prefetch(address, 1);
  asm volatile("");
}

}  // namespace larder

#endif  // LARDER_BASE_PREFETCH_H_
