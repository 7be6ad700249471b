// Ways to write arbitrary bytes as harmless text.

#ifndef LARDER_BASE_ESCAPE_H_
#define LARDER_BASE_ESCAPE_H_

#include <optional>
#include <string>
#include <string_view>

namespace larder {

// For logs and terminals: printable ASCII stays, a backslash is doubled, the rest becomes \xNN.
std::string Printable(std::string_view bytes);

// For listings and `watch` lines: everything but letters, digits and "-._~" becomes %NN.
std::string UriEncode(std::string_view bytes);
std::optional<std::string> UriDecode(std::string_view text);

// For the binary keys of meta commands. Decoding requires the padding.
std::string Base64Encode(std::string_view bytes);
std::optional<std::string> Base64Decode(std::string_view text);

}  // namespace larder

#endif  // LARDER_BASE_ESCAPE_H_
