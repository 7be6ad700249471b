#include "config/command_line.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <getopt.h>

#include <algorithm>
#include <climits>
#include <optional>
#include <utility>

#include "config/flag_values.h"
#include "config/words.h"

namespace larder {
namespace {

// One flag as getopt knows it. It stands for either an option or a MetaFlag.
struct GetoptFlag {
  std::string name;
  int code;  // What getopt returns for it: the letter, if it has one.
  int argument;
  const OptionSpec* option = nullptr;
  const MetaFlag* meta = nullptr;
};

std::vector<GetoptFlag> ListGetoptFlags() {
  std::vector<GetoptFlag> flags;
  int spare_code = UCHAR_MAX;
  const auto code = [&](char letter) { return letter == kLongOnly ? ++spare_code : letter; };
  for (const OptionSpec& option : OptionTable()) {
    if (option.is_extended()) continue;
    // The long form of a switch takes "=no", so that it can overrule a file.
    const int argument = option.form.bare.empty() ? required_argument : optional_argument;
    flags.push_back({option.Name(), code(option.spelling), argument, &option});
  }
  for (const MetaFlag& meta : kMetaFlags) {
    const int argument = meta.placeholder.empty() ? no_argument : required_argument;
    flags.push_back({std::string(meta.name), code(meta.letter), argument, nullptr, &meta});
  }
  return flags;
}

// Runs getopt_long once over a list of words.
class FlagReader {
 public:
  explicit FlagReader(std::vector<std::string> words) : words_(std::move(words)) {
    words_.insert(words_.begin(), "larder");
    for (std::string& word : words_) argv_.push_back(word.data());
    argv_.push_back(nullptr);
    for (const GetoptFlag& flag : flags_) {
      long_flags_.push_back({flag.name.c_str(), flag.argument, nullptr, flag.code});
      if (flag.code > UCHAR_MAX) continue;
      short_flags_ += static_cast<char>(flag.code);
      if (flag.argument == required_argument) short_flags_ += ':';
    }
    long_flags_.push_back({});
  }

  Result<ParsedFlags> Read() && {
    optind = 0;  // Makes getopt forget an earlier run.
    while (parsed_.report == nullptr || parsed_.report->kind == MetaFlag::kCheckConfig) {
      const int code = getopt_long(static_cast<int>(words_.size()), argv_.data(),
                                   short_flags_.c_str(), long_flags_.data(), nullptr);
      if (code == -1) {
        // What follows "--".
        parsed_.stray_words.insert(parsed_.stray_words.end(), words_.begin() + optind,
                                   words_.end());
        break;
      }
      LARDER_RETURN_IF_ERROR(Handle(code));
    }
    if (has_empty_listen_) LARDER_RETURN_IF_ERROR(JudgeEmptyListen());
    return std::move(parsed_);
  }

 private:
  static constexpr int kStrayWord = 1;
  static constexpr int kMissingValue = ':';
  static constexpr int kNotUnderstood = '?';

  const GetoptFlag* Find(int code) const {
    const auto found = std::ranges::find(flags_, code, &GetoptFlag::code);
    return found == flags_.end() ? nullptr : &*found;
  }

  Status Handle(int code) {
    if (code == kNotUnderstood) return Complaint();
    if (code == kMissingValue) return Apply(*Find(optopt), std::nullopt);
    if (code == kStrayWord) {
      parsed_.stray_words.emplace_back(optarg);
      return {};
    }
    if (optarg == nullptr) return Apply(*Find(code), std::nullopt);
    return Apply(*Find(code), optarg);
  }

  Status Apply(const GetoptFlag& flag, std::optional<std::string_view> value) {
    if (flag.option == listen_ && value && TrimBlanks(*value).empty()) {
      has_empty_listen_ = true;
      return {};
    }
    if (flag.option != nullptr) {
      return AssignFlag(*flag.option, value, parsed_.assignments, parsed_.warnings);
    }
    if (flag.argument == no_argument) {
      parsed_.report = flag.meta;
      return {};
    }
    if (!value) return Error{fmt::format("--{} needs a {}", flag.name, flag.meta->placeholder)};
    if (flag.meta->kind == MetaFlag::kExtendedList) return ApplyExtendedList(*value);
    parsed_.config_files.emplace_back(TrimBlanks(*value));
    return {};
  }

  Status ApplyExtendedList(std::string_view list) {
    const Result<std::vector<ExtendedItem>> items = SplitExtendedList(list);
    LARDER_RETURN_IF_ERROR(items);
    for (const auto& [name, value] : *items) {
      const OptionSpec* const option = FindOption(name);
      LARDER_RETURN_IF_ERROR(option != nullptr
                                 ? AssignFlag(*option, value, parsed_.assignments, parsed_.warnings)
                                 : AssignOptionByName(name, value, parsed_.assignments));
    }
    return {};
  }

  // Beside other addresses, an empty one is harmless. Alone, it must not mean every interface.
  Status JudgeEmptyListen() {
    if (std::ranges::count(parsed_.assignments, listen_, &OptionAssignment::option) == 0) {
      return AssignOption(*listen_, "", parsed_.assignments);
    }
    parsed_.warnings.push_back("ignoring an empty " + listen_->Label());
    return {};
  }

  Error Complaint() const {
    if (const GetoptFlag* flag = Find(optopt)) return {"--" + flag->name + " takes no value"};
    if (optopt != 0) return UnknownOptionError("", fmt::format("-{}", static_cast<char>(optopt)));
    const std::string_view word = argv_[optind - 1];
    const std::string_view written = word.substr(0, word.find('='));
    const std::string_view name = written.substr(2);
    std::vector<std::string_view> completions;
    for (const GetoptFlag& flag : flags_) {
      if (flag.name.starts_with(name)) completions.push_back(flag.name);
      if (flag.meta != nullptr && EditDistance(name, flag.name) == 1) {
        return {fmt::format("unknown option {}; did you mean --{}?", QuotedForMessage(written),
                            flag.name)};
      }
    }
    if (completions.empty() || name.empty()) return UnknownOptionError(name, written);
    return {fmt::format("{} could be --{}", QuotedForMessage(written),
                        fmt::join(completions, " or --"))};
  }

  const std::vector<GetoptFlag> flags_ = ListGetoptFlags();
  std::vector<std::string> words_;
  std::vector<char*> argv_;
  // Report stray words where they stand, and leave the messages to us.
  std::string short_flags_ = "-:";
  std::vector<option> long_flags_;
  const OptionSpec* const listen_ = FindOption("listen");
  bool has_empty_listen_ = false;
  ParsedFlags parsed_;
};

}  // namespace

Result<ParsedFlags> ParseFlags(std::vector<std::string> words) {
  return FlagReader(std::move(words)).Read();
}

}  // namespace larder
