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
  // These groups are empty if the server does not offer them.
  StatList hot_keys;
  StatList slabs;
  StatList memory;
};

// The lines of one view, safe for a terminal. Rates are those between the two samples.
std::vector<std::string> RenderTopView(std::string_view server, const TopSample& earlier,
                                       const TopSample& latest);

}  // namespace larder

#endif  // LARDER_CTL_DISPLAY_TOP_VIEW_H_
