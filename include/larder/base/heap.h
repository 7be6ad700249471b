#ifndef LARDER_BASE_HEAP_H_
#define LARDER_BASE_HEAP_H_

#include <malloc.h>

namespace larder {

// Gives the heap's free pages back to the system. musl does that unasked, and has no such call.
inline void TrimHeap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

// Has large blocks given back when they are freed. Otherwise, once glibc has freed one, the heap of
// each thread may keep twice that much, where TrimHeap does not reach.
inline void ReturnLargeBlocksAtOnce() {
#ifdef __GLIBC__
  constexpr int kLargeBlock = 512 * 1024;
  mallopt(M_MMAP_THRESHOLD, kLargeBlock);
  mallopt(M_TRIM_THRESHOLD, kLargeBlock);
#endif
}

// Lets the heap of each thread keep a few megabytes. Otherwise buffers of around 100 KiB that come
// and go all the time are given back, and have to be faulted in again.
inline void KeepMediumBlocks() {
#ifdef __GLIBC__
  constexpr int kMegabyte = 1024 * 1024;
  mallopt(M_MMAP_THRESHOLD, 2 * kMegabyte);
  mallopt(M_TRIM_THRESHOLD, 2 * kMegabyte);
#endif
}

}  // namespace larder

#endif  // LARDER_BASE_HEAP_H_
