#ifndef LARDER_BASE_C_PTR_H_
#define LARDER_BASE_C_PTR_H_

#include <memory>

namespace larder {

template <auto Free>
struct FreeWith {
  template <typename T>
  void operator()(T* object) const {
    Free(object);
  }
};

// Owns an object of a C library, as in CPtr<event_base, event_base_free>.
template <typename T, auto Free>
using CPtr = std::unique_ptr<T, FreeWith<Free>>;

}  // namespace larder

#endif  // LARDER_BASE_C_PTR_H_
