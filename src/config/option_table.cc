#include <sysexits.h>

#include <utility>

#include "config/option_spec.h"

namespace larder {
namespace {

template <typename Member, typename Value>
OptionSpec BindOption(OptionSpec option, Member Options::*member, ValueSyntax<Value> syntax) {
  option.form = std::move(syntax.form);
  option.parse = [member, parse = std::move(syntax.parse)](std::string_view text, Options& out) {
    std::optional<Value> value = parse(text);
    if (value) out.*member = static_cast<Member>(std::move(*value));
    return value.has_value();
  };
  option.format = [member, format = std::move(syntax.format)](const Options& options) {
    return format(static_cast<Value>(options.*member));
  };
  option.is_on = [member](const Options& options) { return options.*member != Member{}; };
  return option;
}

std::vector<OptionSpec> BuildOptionTable() {
  using namespace option_syntax;  // NOLINT(google-build-using-namespace): the table's vocabulary.
  std::vector<OptionSpec> table;
  std::string_view section;
#define LARDER_ADD_SECTION(title, rows, X) \
  section = title;                         \
  rows(X)
#define LARDER_ADD_OPTION(type, name, initial, spelling, syntax, help)                    \
  table.push_back(BindOption({section, #name, spelling, help, {}, &Options::Given::name}, \
                             &Options::name, syntax));
  LARDER_OPTION_SECTIONS(LARDER_ADD_SECTION, LARDER_ADD_OPTION)
#undef LARDER_ADD_OPTION
#undef LARDER_ADD_SECTION
  return table;
}

}  // namespace

const std::vector<OptionSpec>& OptionTable() {
  static const std::vector<OptionSpec> kTable = BuildOptionTable();
  return kTable;
}

}  // namespace larder
