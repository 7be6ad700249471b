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

}  // namespace larder

#endif  // LARDER_BASE_HEAP_H_
