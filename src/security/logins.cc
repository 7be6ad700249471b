#include "larder/security/logins.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/text_file.h"

namespace larder {
namespace {

constexpr size_t kMaxLoginFileSize = kMiB;

std::string_view WithoutOuterBlanks(std::string_view text) {
  constexpr std::string_view kSpaceAndTab = " \t";
  text.remove_prefix(std::min(text.find_first_not_of(kSpaceAndTab), text.size()));
  return text.substr(0, text.find_last_not_of(kSpaceAndTab) + 1);
}

// Checks the shape of the sequences only, which is enough to tell UTF-8 from a code page.
bool LooksLikeUtf8(std::string_view text) {
  int continuations_due = 0;
  for (const unsigned char byte : text) {
    const int leading_ones = std::countl_one(byte);
    if ((leading_ones == 1) != (continuations_due > 0)) return false;
    continuations_due = leading_ones > 1 ? leading_ones - 1 : continuations_due - leading_ones;
  }
  return continuations_due == 0;
}

// Zero if the two are equal. Takes one step for each byte of `secret`, whatever is offered.
size_t Difference(std::string_view secret, std::string_view offered) {
  // Being volatile, the sum cannot tempt the compiler to stop at the first difference.
  volatile size_t difference = secret.size() ^ offered.size();
  if (offered.empty()) offered = "?";
  for (size_t i = 0; i < secret.size(); ++i) {
    const char counterpart = offered[std::min(i, offered.size() - 1)];
    difference = difference | static_cast<unsigned char>(secret[i] ^ counterpart);
  }
  return difference;
}

}  // namespace

Result<Logins> Logins::Parse(std::string_view bytes) {
  const Result<std::vector<std::string>> lines = DecodeTextLines(bytes);
  LARDER_RETURN_IF_ERROR(lines);
  Logins logins;
  size_t number = 0;
  const auto remark = [&number](std::string_view text) {
    return fmt::format("line {}: {}", number, text);
  };
  for (const std::string_view line : *lines) {
    ++number;
    const std::string_view content = WithoutOuterBlanks(line);
    if (content.empty() || content.starts_with('#')) continue;
    const size_t colon = line.find(':');
    if (colon == std::string_view::npos) return Error{remark("no colon; write user:password")};

    const std::string_view user = WithoutOuterBlanks(line.substr(0, colon));
    const std::string_view password = line.substr(colon + 1);
    if (user.empty() || password.empty()) {
      logins.warnings_.push_back(remark("the user or the password is empty, so it admits nobody"));
      continue;
    }
    if (password != WithoutOuterBlanks(password)) {
      logins.warnings_.push_back(remark("the blank at the password's start or end is part of it"));
    }
    if (!LooksLikeUtf8(line)) {
      logins.warnings_.push_back(remark("not UTF-8, so a client must send the same code page"));
    }
    logins.entries_.push_back({std::string(user), std::string(password)});
  }
  if (logins.entries_.empty()) return Error{"no login; write one user:password a line"};
  return logins;
}

Result<Logins> Logins::Read(const std::string& path) {
  const Result<std::string> bytes = ReadWholeFile(path, kMaxLoginFileSize);
  LARDER_RETURN_IF_ERROR(bytes);
  Result<Logins> logins = Parse(*bytes);
  if (!logins.ok()) return Error{fmt::format("{}: {}", Printable(path), logins.error().message)};
  return logins;
}

bool Logins::Admits(std::string_view user, std::string_view password) const {
  size_t matches = 0;
  for (const Entry& entry : entries_) {
    const size_t difference = Difference(entry.user, user) | Difference(entry.password, password);
    matches += static_cast<size_t>(difference == 0);
  }
  return matches > 0;
}

}  // namespace larder
