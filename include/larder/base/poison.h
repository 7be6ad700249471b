// Tells AddressSanitizer which bytes of a mapping nobody may touch. Other builds do nothing here,
// and so need no sanitizer's headers.

#ifndef LARDER_BASE_POISON_H_
#define LARDER_BASE_POISON_H_

#if defined(__SANITIZE_ADDRESS__)
#define LARDER_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define LARDER_ADDRESS_SANITIZER
#endif
#endif

#ifdef LARDER_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

#include <cstddef>

namespace larder {

#ifdef LARDER_ADDRESS_SANITIZER
inline void PoisonMemory(const void* start, size_t size) { ASAN_POISON_MEMORY_REGION(start, size); }
inline void UnpoisonMemory(const void* start, size_t size) {
  ASAN_UNPOISON_MEMORY_REGION(start, size);
}
#else
inline void PoisonMemory(const void* /*start*/, size_t /*size*/) {}
inline void UnpoisonMemory(const void* /*start*/, size_t /*size*/) {}
#endif

}  // namespace larder

#endif  // LARDER_BASE_POISON_H_
