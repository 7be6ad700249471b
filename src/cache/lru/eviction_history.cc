#include "cache/lru/eviction_history.h"

#include <algorithm>

namespace larder {

bool EvictionHistory::Fit(size_t keys) {
  const size_t wanted = std::min(BytesFor(keys), memory_.size());
  const size_t current = resident_bytes();
  if (wanted * 2 < current * 3 && wanted * 3 > current * 2) return false;
  if (!memory_.Commit(wanted)) return false;
  word_count_ = wanted / sizeof(Word);
  memory_.UseHugePagesBelow(wanted);
  if (wanted < current) memory_.Release(wanted, current - wanted);
  return true;
}

}  // namespace larder
