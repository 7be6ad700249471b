// How a function says that it failed, and why, in words meant for the operator.

#ifndef LARDER_BASE_RESULT_H_
#define LARDER_BASE_RESULT_H_

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>

namespace larder {

struct Error {
  std::string message;  // One line, without a final full stop.
  int exit_status = 1;  // Used if the error ends the program.
};

// "<what>: <description of errno>".
Error ErrnoError(std::string_view what, int exit_status = 1);

// Success, or an Error.
class [[nodiscard]] Status {
 public:
  Status() = default;
  Status(Error error) : error_(std::move(error)) {}  // NOLINT(google-explicit-constructor)

  bool ok() const { return !error_.has_value(); }
  const Error& error() const { return *error_; }

 private:
  std::optional<Error> error_;
};

// A value, or an Error.
template <typename T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::move(value)) {}      // NOLINT(google-explicit-constructor)
  Result(Error error) : state_(std::move(error)) {}  // NOLINT(google-explicit-constructor)

  bool ok() const { return state_.index() == 0; }
  const Error& error() const { return std::get<Error>(state_); }
  T& operator*() { return std::get<T>(state_); }
  const T& operator*() const { return std::get<T>(state_); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }

 private:
  std::variant<T, Error> state_;
};

}  // namespace larder

// Returns from the calling function if `outcome`, a Status or Result, holds an Error.
#define LARDER_RETURN_IF_ERROR(outcome)                                         \
  do {                                                                          \
    if (const auto& checked = (outcome); !checked.ok()) return checked.error(); \
  } while (false)

// Likewise for a Result, whose value is otherwise moved to `target`.
#define LARDER_ASSIGN_OR_RETURN(target, outcome) \
  do {                                           \
    auto assigned = (outcome);                   \
    if (!assigned.ok()) return assigned.error(); \
    (target) = std::move(*assigned);             \
  } while (false)

#endif  // LARDER_BASE_RESULT_H_
