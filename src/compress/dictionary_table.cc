#include "larder/compress/dictionary_table.h"

#include <utility>

namespace larder {

std::optional<EncodingDictionary> DictionaryTable::Current(size_t thread) {
  for (int id = current_; id != kNone; id = current_) {
    Slot& slot = slots_[static_cast<size_t>(id)];
    ScopedUse use(slot.encoders, thread);
    // If it is retired after this look, whoever would free it sees the use.
    if (current_ != id) continue;
    return EncodingDictionary{std::move(use), static_cast<DictionaryId>(id), slot.encoding.get()};
  }
  return std::nullopt;
}

bool DictionaryTable::Adopt(std::string bytes) {
  const LockGuard guard(mutex_);
  for (DictionaryId id = 0; id < kMaxDictionaries; ++id) {
    if (!slots_[id].decoding) return Install({id, /*current=*/true, std::move(bytes)});
  }
  return false;
}

void DictionaryTable::RetireCurrent() {
  const LockGuard guard(mutex_);
  current_ = kNone;
}

void DictionaryTable::FreeUnused() {
  const LockGuard guard(mutex_);
  std::erase_if(by_age_, [this](DictionaryId id) {
    Slot& slot = slots_[id];
    // An encoder's value is counted before its use ends, so the order of these looks matters.
    if (id == current_ || slot.encoders.Sum() > 0) return false;
    slot.encoding.reset();
    if (slot.values.Sum() > 0) return false;
    slot.decoding.reset();
    std::string().swap(slot.bytes);
    return true;
  });
}

DictionarySet DictionaryTable::Oldest(size_t kept) const {
  const LockGuard guard(mutex_);
  DictionarySet oldest;
  for (size_t i = 0; i + kept < by_age_.size(); ++i) oldest.set(by_age_[i]);
  return oldest;
}

size_t DictionaryTable::size() const {
  const LockGuard guard(mutex_);
  return by_age_.size();
}

size_t DictionaryTable::memory_bytes() const {
  const LockGuard guard(mutex_);
  size_t bytes = 0;
  for (const Slot& slot : slots_) {
    bytes += slot.bytes.size() + ZSTD_sizeof_CDict(slot.encoding.get()) +
             ZSTD_sizeof_DDict(slot.decoding.get());
  }
  return bytes;
}

std::vector<SavedDictionary> DictionaryTable::Save() const {
  const LockGuard guard(mutex_);
  std::vector<SavedDictionary> saved;
  saved.reserve(by_age_.size());
  for (const DictionaryId id : by_age_) saved.push_back({id, id == current_, slots_[id].bytes});
  return saved;
}

bool DictionaryTable::Restore(SavedDictionary saved) {
  const LockGuard guard(mutex_);
  return saved.id < kMaxDictionaries && !slots_[saved.id].decoding && Install(std::move(saved));
}

bool DictionaryTable::Install(SavedDictionary dictionary) {
  DecodingTables decoding = MakeDecodingTables(dictionary.bytes);
  EncodingTables encoding = dictionary.current ? MakeEncodingTables(dictionary.bytes) : nullptr;
  if (!decoding || (dictionary.current && !encoding)) return false;

  by_age_.push_back(dictionary.id);
  Slot& slot = slots_[dictionary.id];
  slot.bytes = std::move(dictionary.bytes);
  slot.decoding = std::move(decoding);
  slot.encoding = std::move(encoding);
  if (dictionary.current) current_ = dictionary.id;
  return true;
}

}  // namespace larder
