#ifndef LARDER_CTL_DISPLAY_TOP_VIEW_H_
#define LARDER_CTL_DISPLAY_TOP_VIEW_H_

#include <string>
#include <string_view>
#include <vector>

#include "larder/base/clock.h"
#include "larder/base/stat_list.h"

namespace larder {

struct TopSample {
  Nanoseconds taken_at{};
  StatList stats;
  StatList hot_keys;  // Empty if the server has none to show.
};

// The lines of one view, in printable ASCII. Rates are those between the two samples.
std::vector<std::string> RenderTopView(std::string_view server, const TopSample& earlier,
                                       const TopSample& latest);

}  // namespace larder

#endif  // LARDER_CTL_DISPLAY_TOP_VIEW_H_
