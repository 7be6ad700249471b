#include "larder/base/output_queue.h"

#include <algorithm>
#include <utility>

#include "larder/base/numbers.h"

namespace larder {
namespace {

// Nothing more is generated while this much lies before it.
constexpr size_t kGenerateAhead = 64 * kKiB;

}  // namespace

void OutputQueue::AppendLent(std::string_view bytes) {
  if (bytes.empty()) return;
  lent_.push_back({copied_consumed_ + copied_.size(), bytes});
  lent_bytes_ += bytes.size();
}

void OutputQueue::AppendGenerated(std::unique_ptr<Generator> generator, size_t size) {
  if (size == 0) return;
  lent_.push_back({copied_consumed_ + copied_.size(), {}, std::move(generator), size});
  lent_bytes_ += size;
}

size_t OutputQueue::GatherWithLoans(std::span<iovec> parts) {
  size_t used = 0;
  size_t gathered = 0;
  const auto add = [&](std::string_view bytes) {
    if (bytes.empty() || used == parts.size()) return;
    parts[used++] = {const_cast<char*>(bytes.data()), bytes.size()};
    gathered += bytes.size();
  };
  size_t start = 0;
  for (size_t i = first_lent_; i < lent_.size() && used < parts.size(); ++i) {
    LentPart& part = lent_[i];
    const size_t end = part.copied_before - copied_consumed_;
    add(copied_.view().substr(start, end - start));
    if (part.bytes.empty() && gathered < kGenerateAhead) part.Generate();
    add(part.bytes);
    if (part.ungenerated > 0) return used;
    start = end;
  }
  add(copied_.view().substr(start));
  return used;
}

void OutputQueue::ConsumeWithLoans(size_t bytes) {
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
    LentPart& part = lent_[first_lent_];
    size_t count = part.bytes.size() + part.ungenerated;
    if (count <= bytes) {
      part.generator.reset();
      ++first_lent_;
    } else {
      if (part.bytes.empty()) part.Generate();
      count = std::min(bytes, part.bytes.size());
      part.bytes.remove_prefix(count);
    }
    lent_bytes_ -= count;
    bytes -= count;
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
