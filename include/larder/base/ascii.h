// Blanks and letter case in ASCII, whatever the locale.

#ifndef LARDER_BASE_ASCII_H_
#define LARDER_BASE_ASCII_H_

#include <string>
#include <string_view>

namespace larder {

inline constexpr std::string_view kBlanks = " \t\r\n\v\f";

std::string_view TrimBlanks(std::string_view text);

std::string AsciiLowerCase(std::string_view text);
std::string AsciiUpperCase(std::string_view text);

}  // namespace larder

#endif  // LARDER_BASE_ASCII_H_
