// The kinds of value that options take. Each can read a value, write it so that it reads back the
// same, and say what it allows.

#ifndef LARDER_CONFIG_VALUE_SYNTAX_H_
#define LARDER_CONFIG_VALUE_SYNTAX_H_

#include <climits>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/optional_libraries.h"

namespace larder {

// What a second use of an option does to the first, if both come from the same source.
enum class OptionRepetition : uint8_t { kReplaces, kAppends, kCounts };

// The part of a syntax that does not depend on the value's type.
struct ValueForm {
  std::string_view placeholder;  // As in --port=NUM. Empty if the value is usually left out.
  std::string allowed;           // Completes "--port must be ...".
  std::string_view bare;         // The value if none is given. Empty if one must be.
  std::string_view negated;      // The value that the prefix no_ stands for, if it may be used.
  OptionRepetition repetition = OptionRepetition::kReplaces;
  int exit_status = 1;
  bool only_if_given = false;
  std::string_view missing_library;  // The optional library that it needs and this build lacks.
};

template <typename Value>
struct ValueSyntax {
  ValueForm form;
  std::function<std::optional<Value>(std::string_view)> parse;
  std::function<std::string(const Value&)> format;

  ValueSyntax FailsWith(int exit_status) && {
    form.exit_status = exit_status;
    return std::move(*this);
  }
  ValueSyntax OnlyIfGiven() && {
    form.only_if_given = true;
    return std::move(*this);
  }
  ValueSyntax Needs(OptionalLibrary library) && {
    if (!library.present) form.missing_library = library.name;
    return std::move(*this);
  }
};

namespace option_syntax {

ValueSyntax<bool> Switch();
// Off at 0; 1 if named without a value.
ValueSyntax<int64_t> Level(int max);
// Rises by one each time it is named without a value.
ValueSyntax<int64_t> Count();

ValueSyntax<int64_t> Integer(int64_t min, int64_t max = INT_MAX);
ValueSyntax<int64_t> Permissions();
ValueSyntax<double> RealAbove(double floor, double max = std::numeric_limits<double>::infinity());
ValueSyntax<double> RealFrom(double min, double max);

// In bytes. A number without a suffix such as k or GiB counts `unit`s.
ValueSyntax<size_t> Size(size_t unit, size_t min, size_t max);
ValueSyntax<std::vector<size_t>> RisingSizes();

// The value is the name's place in the list.
ValueSyntax<int64_t> Choice(const std::vector<std::string_view>& names);
// The names stand for `first`, `first` + 1 and so on, and those numbers are allowed too.
ValueSyntax<int64_t> NumberedChoice(int first, const std::vector<std::string_view>& names);

ValueSyntax<char> Character();
ValueSyntax<std::string> Text(std::string_view placeholder, std::string allowed);
ValueSyntax<std::string> Path();
ValueSyntax<std::string> HostAndPort();
ValueSyntax<std::string> ListenList();
ValueSyntax<std::string> FlashFiles();

}  // namespace option_syntax
}  // namespace larder

#endif  // LARDER_CONFIG_VALUE_SYNTAX_H_
