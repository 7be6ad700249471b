#include "larder/base/output_queue.h"

#include <algorithm>

namespace larder {

void OutputQueue::AppendLent(std::string_view bytes) {
  if (bytes.empty()) return;
  lent_.push_back({copied_consumed_ + copied_.size(), bytes});
  lent_bytes_ += bytes.size();
}

size_t OutputQueue::Gather(std::span<iovec> parts) const {
  size_t used = 0;
  const auto add = [&](std::string_view bytes) {
    if (bytes.empty() || used == parts.size()) return;
    parts[used++] = {const_cast<char*>(bytes.data()), bytes.size()};
  };
  size_t start = 0;
  for (size_t i = first_lent_; i < lent_.size() && used < parts.size(); ++i) {
    const size_t end = lent_[i].copied_before - copied_consumed_;
    add(copied_.view().substr(start, end - start));
    add(lent_[i].bytes);
    start = end;
  }
  add(copied_.view().substr(start));
  return used;
}

void OutputQueue::Consume(size_t bytes) {
  while (bytes > 0) {
    const size_t copied_first = first_lent_ < lent_.size()
                                    ? lent_[first_lent_].copied_before - copied_consumed_
                                    : copied_.size();
    if (copied_first > 0) {
      const size_t count = std::min(bytes, copied_first);
      copied_.Consume(count);
      copied_consumed_ += count;
      bytes -= count;
      continue;
    }
    std::string_view& part = lent_[first_lent_].bytes;
    const size_t count = std::min(bytes, part.size());
    part.remove_prefix(count);
    lent_bytes_ -= count;
    bytes -= count;
    if (part.empty()) ++first_lent_;
  }
  if (!empty()) return;
  copied_consumed_ = first_lent_ = 0;
  lent_.clear();
  loans_.clear();
}

void OutputQueue::Trim(size_t max_capacity) {
  if (copied_.capacity() > max_capacity) copied_.Refit(max_capacity);
  if (lent_.capacity() * sizeof(LentPart) > max_capacity) lent_.shrink_to_fit();
}

}  // namespace larder
