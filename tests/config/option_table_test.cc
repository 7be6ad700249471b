#include <set>

#include "config/reports.h"
#include "tests/config/invoke.h"

namespace larder {
namespace {

TEST(OptionTableTest, NoLetterIsUsedTwice) {
  std::multiset<char> letters;
  for (const OptionSpec& option : OptionTable()) letters.insert(option.spelling);
  for (const MetaFlag& flag : kMetaFlags) letters.insert(flag.letter);
  letters.erase(kLongOnly);
  letters.erase(kExtended);
  for (const char letter : letters) EXPECT_EQ(letters.count(letter), 1U) << letter;
}

// The headings and rows that docs/options.md must have below "## Reference", one a line.
std::string ExpectedReference() {
  std::string text = "### General\n";
  for (const MetaFlag& flag : kMetaFlags) {
    text += fmt::format("| `{}` | {}. |\n", OptionSynopsis(flag), flag.help);
  }
  std::string_view section;
  for (const OptionSpec& option : OptionTable()) {
    if (option.section != section) text += fmt::format("### {}\n", option.section);
    section = option.section;
    std::string allowed;
    for (const char c : option.form.allowed) allowed += c == '|' ? "\\|" : std::string(1, c);
    text += fmt::format("| `{}` | {}. | {} | {} |\n", OptionSynopsis(option), option.help,
                        OptionDefault(option), allowed);
  }
  return text;
}

TEST(OptionTableTest, TheManualListsEveryOptionAndNoOther) {
  std::ifstream manual(LARDER_SOURCE_DIR "/docs/options.md");
  std::string line;
  while (std::getline(manual, line) && line != "## Reference") continue;
  std::string reference;
  while (std::getline(manual, line)) {
    if (line.starts_with("### ") || line.starts_with("| `")) reference += line + '\n';
  }
  EXPECT_EQ(reference, ExpectedReference());
}

}  // namespace
}  // namespace larder
