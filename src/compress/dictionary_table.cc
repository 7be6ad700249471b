#include "larder/compress/dictionary_table.h"

#include <endian.h>

#include <utility>

namespace larder {
namespace {

struct [[gnu::packed]] SavedHeader {
  DictionaryId id;
  uint8_t current;
  uint32_t size;  // Little-endian.
};

}  // namespace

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

bool DictionaryTable::Adopt(std::string_view bytes) {
  const LockGuard guard(mutex_);
  for (DictionaryId id = 0; id < kMaxDictionaries; ++id) {
    if (!slots_[id].decoding) return Install(id, bytes, /*current=*/true);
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

bool DictionaryTable::Has(DictionaryId id) const {
  const LockGuard guard(mutex_);
  return slots_[id].decoding != nullptr;
}

std::string DictionaryTable::Save() const {
  const LockGuard guard(mutex_);
  std::string saved;
  for (const DictionaryId id : by_age_) {
    const std::string& bytes = slots_[id].bytes;
    const SavedHeader header{id, id == current_, htole32(static_cast<uint32_t>(bytes.size()))};
    saved.append(reinterpret_cast<const char*>(&header), sizeof header).append(bytes);
  }
  return saved;
}

std::optional<RestoredDictionaries> DictionaryTable::Restore(std::string_view saved) {
  const LockGuard guard(mutex_);
  RestoredDictionaries restored;
  while (!saved.empty()) {
    SavedHeader header{};
    if (saved.size() < sizeof header) return std::nullopt;
    saved.remove_prefix(saved.copy(reinterpret_cast<char*>(&header), sizeof header));
    const size_t size = le32toh(header.size);
    if (header.id >= kMaxDictionaries || slots_[header.id].decoding || size > saved.size() ||
        !Install(header.id, saved.substr(0, size), header.current != 0)) {
      return std::nullopt;
    }
    restored.emplace_back(slots_[header.id].values, /*thread=*/0);
    saved.remove_prefix(size);
  }
  return restored;
}

bool DictionaryTable::Install(DictionaryId id, std::string_view bytes, bool current) {
  std::string copy(bytes);
  DecodingTables decoding = MakeDecodingTables(bytes);
  EncodingTables encoding = current ? MakeEncodingTables(bytes) : nullptr;
  if (!decoding || (current && !encoding)) return false;

  by_age_.push_back(id);
  Slot& slot = slots_[id];
  slot.bytes = std::move(copy);
  slot.decoding = std::move(decoding);
  slot.encoding = std::move(encoding);
  if (current) current_ = id;
  return true;
}

}  // namespace larder
