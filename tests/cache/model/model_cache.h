// The cache's rules on a std::map, written for plainness alone.

#ifndef LARDER_TESTS_CACHE_MODEL_MODEL_CACHE_H_
#define LARDER_TESTS_CACHE_MODEL_MODEL_CACHE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <string>
#include <utility>

#include "larder/base/numbers.h"
#include "larder/cache/operations.h"

namespace larder {

struct ModelItem {
  std::string value;
  uint32_t flags = 0;
  Tick expiry = kNever;
  uint64_t cas = 0;
  ItemMarks marks;
};

// Each write is told the CAS value that the real cache generated, which it could not foresee.
class ModelCache {
 public:
  explicit ModelCache(size_t max_item_size) : max_item_size_(max_item_size) {}

  void SetTime(Tick now) {
    now_ = now;
    if (flush_at_ > now) return;
    flush_at_ = kNever;
    items_.clear();
    undisturbed_.clear();
  }

  void FlushAt(Tick when) {
    flush_at_ = when;
    SetTime(now_);
  }

  ModelItem* Find(const std::string& key) {
    const auto found = items_.find(key);
    if (found == items_.end()) return nullptr;
    if (found->second.expiry > now_) return &found->second;
    Erase(key);
    return nullptr;
  }

  void Erase(const std::string& key) {
    undisturbed_.erase(key);
    items_.erase(key);
  }

  std::set<std::string> Keys() const {
    std::set<std::string> keys;
    for (const auto& [key, item] : items_) {
      if (item.expiry > now_) keys.insert(keys.end(), key);
    }
    return keys;
  }

  // The keys that have been present ever since the last WatchKeys.
  void WatchKeys() { undisturbed_ = Keys(); }
  std::set<std::string> undisturbed() const { return undisturbed_; }

  // By memcached's layout: 59 bytes beside key and value, and 4 for flags.
  bool Fits(const std::string& key, uint32_t flags, size_t value_size) const {
    return 59 + (flags != 0 ? 4 : 0) + key.size() + value_size <= max_item_size_;
  }

  void FailStore(const std::string& key, const StoreOptions& options) {
    if (options.mode == StoreMode::kSet && !options.expected_cas) Erase(key);
  }

  WriteStatus Store(const std::string& key, const StoreOptions& options, const std::string& value,
                    uint64_t cas) {
    if (!Fits(key, options.flags, value.size())) {
      FailStore(key, options);
      return WriteStatus::kTooLarge;
    }
    ModelItem item{value, options.flags, options.expiry, options.new_cas.value_or(cas),
                   options.marks};
    const ModelItem* const old = Find(key);
    const WriteStatus status = old != nullptr ? Merge(key, options, *old, item) : Create(options);
    if (status == WriteStatus::kDone) items_[key] = std::move(item);
    return status;
  }

  WriteStatus Delete(const std::string& key, const DeleteOptions& options, uint64_t cas) {
    ModelItem* const item = Find(key);
    if (item == nullptr) return WriteStatus::kNotFound;
    if (Mismatches(options.expected_cas, *item)) return WriteStatus::kCasMismatch;
    if (!options.invalidates && !options.empties) {
      Erase(key);
      return WriteStatus::kDone;
    }
    if (options.empties) *item = {"", options.flags, kNever, item->cas, item->marks};
    item->expiry = options.new_expiry.value_or(item->expiry);
    item->cas = options.new_cas.value_or(options.invalidates ? cas : item->cas);
    item->marks.stale = options.invalidates;
    item->marks.win_sent = false;
    return WriteStatus::kDone;
  }

  std::pair<WriteStatus, uint64_t> Adjust(const std::string& key, const ArithmeticOptions& options,
                                          uint64_t cas) {
    cas = options.new_cas.value_or(cas);
    ModelItem* const item = Find(key);
    if (item == nullptr) {
      if (!options.expiry_if_created) return {WriteStatus::kNotFound, 0};
      items_[key] = {std::to_string(options.initial), 0, *options.expiry_if_created, cas,
                     options.marks_if_created};
      return {WriteStatus::kDone, options.initial};
    }
    if (item->value.empty()) return {WriteStatus::kNotNumeric, 0};
    if (item->value.empty()) return {WriteStatus::kNotNumeric, 0};
    if (Mismatches(options.expected_cas, *item)) return {WriteStatus::kCasMismatch, 0};
    const std::optional<uint64_t> old = NumberIn(item->value);
    if (!old) return {WriteStatus::kNotNumeric, 0};
    const uint64_t number =
        options.decrements ? *old - std::min(*old, options.delta) : *old + options.delta;
    const size_t old_size = item->value.size();
    item->value = std::to_string(number);
    if (old_size > item->value.size() && old_size <= 256) item->value.resize(old_size, ' ');
    item->expiry = options.new_expiry.value_or(item->expiry);
    item->cas = cas;
    return {WriteStatus::kDone, number};
  }

  static std::optional<uint64_t> NumberIn(const std::string& value) {
    std::string word;
    std::istringstream(value.substr(0, value.find('\0'))) >> word;
    return ParseInteger<uint64_t>(word);
  }

 private:
  static bool Mismatches(std::optional<uint64_t> expected_cas, const ModelItem& item) {
    return expected_cas && *expected_cas != item.cas;
  }

  static WriteStatus Create(const StoreOptions& options) {
    if (options.mode == StoreMode::kAdd) return WriteStatus::kDone;
    const bool creates = JoinsValues(options.mode)
                             ? options.creates
                             : options.mode == StoreMode::kSet && !options.expected_cas;
    return creates ? WriteStatus::kDone : WriteStatus::kNotFound;
  }

  WriteStatus Merge(const std::string& key, const StoreOptions& options, const ModelItem& old,
                    ModelItem& item) const {
    if (options.mode == StoreMode::kAdd) return WriteStatus::kAlreadyExists;
    if (JoinsValues(options.mode)) {
      if (Mismatches(options.expected_cas, old) && options.expected_cas != 0U) {
        return WriteStatus::kCasMismatch;
      }
      item.value =
          options.mode == StoreMode::kAppend ? old.value + item.value : item.value + old.value;
      item.flags = old.flags;
      item.expiry = old.expiry;
      if (!Fits(key, item.flags, item.value.size())) return WriteStatus::kAlreadyExists;
    } else if (Mismatches(options.expected_cas, old)) {
      if (!options.accepts_older_cas || *options.expected_cas > old.cas ||
          options.expected_cas == 0U) {
        return WriteStatus::kCasMismatch;
      }
      item.expiry = old.expiry;
      item.marks.stale = true;
      item.marks.win_sent = old.marks.win_sent;
    }
    return WriteStatus::kDone;
  }

  const size_t max_item_size_;
  Tick now_ = kLongAgo;
  Tick flush_at_ = kNever;
  std::map<std::string, ModelItem> items_;
  std::set<std::string> undisturbed_;
};

}  // namespace larder

#endif  // LARDER_TESTS_CACHE_MODEL_MODEL_CACHE_H_
