#ifndef LARDER_BASE_RELAXED_H_
#define LARDER_BASE_RELAXED_H_

#include <atomic>

namespace larder {

// A value that any thread may read at any time, and that one thread at a time writes: its owner,
// or the holder of a lock. It costs what a plain variable does, and orders nothing.
template <typename T>
class Relaxed {
 public:
  constexpr Relaxed() = default;
  constexpr Relaxed(T value) : value_(value) {}  // NOLINT(google-explicit-constructor)
  Relaxed(const Relaxed& other) : value_(other.get()) {}
  Relaxed& operator=(const Relaxed& other) {
    set(other.get());
    return *this;
  }
  ~Relaxed() = default;

  T get() const { return value_.load(std::memory_order_relaxed); }
  void set(T value) { value_.store(value, std::memory_order_relaxed); }

  operator T() const { return get(); }  // NOLINT(google-explicit-constructor)
  Relaxed& operator=(T value) {
    set(value);
    return *this;
  }
  void operator+=(T amount) { set(static_cast<T>(get() + amount)); }
  void operator-=(T amount) { set(static_cast<T>(get() - amount)); }
  void operator++() { *this += 1; }
  void operator--() { *this -= 1; }

 private:
  std::atomic<T> value_{};
};

}  // namespace larder

#endif  // LARDER_BASE_RELAXED_H_
