#include "ctl/connection/pipeline.h"

namespace larder {

Status KeyPipeline::Expect(std::string_view key) {
  constexpr size_t kWindow = 2048;
  keys_.emplace_back(key);
  // Half the window stays under way, so that the server works while its replies are handled.
  return keys_.size() < kWindow ? Status() : Settle(kWindow / 2);
}

Status KeyPipeline::Settle(size_t leaving) {
  LARDER_RETURN_IF_ERROR(link_.Push());
  for (; keys_.size() > leaving; keys_.pop_front()) {
    const Result<std::string_view> line = link_.ReadLine();
    LARDER_RETURN_IF_ERROR(line);
    LARDER_RETURN_IF_ERROR(on_reply_(keys_.front(), *line));
  }
  return {};
}

}  // namespace larder
