#include "ctl/connection/pipeline.h"

namespace larder {

Status KeyPipeline::Expect(std::string_view key) {
  constexpr size_t kWindow = 2048;
  keys_.emplace_back(key);
  // Half the window stays in flight, so that the server works while its replies are handled.
  return keys_.size() < kWindow ? Status() : HandleReplies(kWindow / 2);
}

Status KeyPipeline::HandleReplies(size_t left_in_flight) {
  LARDER_RETURN_IF_ERROR(link_.Push());
  for (; keys_.size() > left_in_flight; keys_.pop_front()) {
    const Result<std::string_view> line = link_.ReadLine();
    LARDER_RETURN_IF_ERROR(line);
    LARDER_RETURN_IF_ERROR(on_reply_(keys_.front(), *line));
  }
  return {};
}

}  // namespace larder
