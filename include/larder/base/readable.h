// Shows keys and file names to people as text, in a form that they can type in again.

#ifndef LARDER_BASE_READABLE_H_
#define LARDER_BASE_READABLE_H_

#include <optional>
#include <string>
#include <string_view>

namespace larder {

// Text is valid UTF-8 without characters that control a terminal, reorder a line or are invisible.
// It comes back unchanged. Anything else comes back as EscapeNonText writes it.
std::string Readable(std::string_view bytes);

// Keeps text, doubles each backslash, and writes all other bytes as \xNN. Unlike Readable, it never
// gives two inputs the same output.
std::string EscapeNonText(std::string_view bytes);

// The reverse. Fails on a backslash that starts neither \\ nor \xNN.
std::optional<std::string> Unescape(std::string_view escaped);

}  // namespace larder

#endif  // LARDER_BASE_READABLE_H_
