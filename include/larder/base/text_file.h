// Small text files as people save them, whatever their editor.

#ifndef LARDER_BASE_TEXT_FILE_H_
#define LARDER_BASE_TEXT_FILE_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "larder/base/result.h"

namespace larder {

// Fails, naming `path`, if the file cannot be read or holds more than `max_bytes`.
Result<std::string> ReadWholeFile(const std::string& path, size_t max_bytes);

// Splits a file at LF, CRLF or CR; the last line needs no end. Element i is line i + 1, without
// its end and without a byte-order mark. UTF-16 of either order becomes UTF-8, and all other bytes
// stay as they are. Broken UTF-16 or a NUL gives an error that starts with "line N: " and quotes
// nothing from the file, which may hold passwords.
Result<std::vector<std::string>> DecodeTextLines(std::string_view bytes);

}  // namespace larder

#endif  // LARDER_BASE_TEXT_FILE_H_
