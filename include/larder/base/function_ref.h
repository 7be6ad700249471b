#ifndef LARDER_BASE_FUNCTION_REF_H_
#define LARDER_BASE_FUNCTION_REF_H_

#include <concepts>
#include <utility>

namespace larder {

template <typename Signature>
class FunctionRef;

// Borrows a callable for the length of a call. Unlike std::function it never allocates.
template <typename Return, typename... Args>
class FunctionRef<Return(Args...)> {
 public:
  template <std::invocable<Args...> Callable>
  FunctionRef(const Callable& callable)  // NOLINT(google-explicit-constructor)
      : callable_(&callable), invoke_([](const void* erased, Args... args) -> Return {
          return (*static_cast<const Callable*>(erased))(std::forward<Args>(args)...);
        }) {}

  Return operator()(Args... args) const { return invoke_(callable_, std::forward<Args>(args)...); }

 private:
  const void* callable_;
  Return (*invoke_)(const void*, Args...);
};

}  // namespace larder

#endif  // LARDER_BASE_FUNCTION_REF_H_
