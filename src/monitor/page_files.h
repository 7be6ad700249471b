// The files of src/monitor/page, which the build embeds.

#ifndef LARDER_MONITOR_PAGE_FILES_H_
#define LARDER_MONITOR_PAGE_FILES_H_

#include <string_view>

namespace larder {

struct PageFiles {
  std::string_view before_status;  // The page, with its style and script, up to the first figures.
  std::string_view after_status;
  std::string_view style_sha256;  // In hexadecimal.
  std::string_view script_sha256;
};

PageFiles EmbeddedPageFiles();

}  // namespace larder

#endif  // LARDER_MONITOR_PAGE_FILES_H_
