#include "flash/record.h"

#include <xxhash.h>
#ifdef LARDER_XXHASH_DISPATCHES
#include <xxh_x86dispatch.h>  // Redirects the same names.
#endif

#include "larder/base/copy_bytes.h"
#include "larder/base/little_endian.h"

namespace larder {

char* RecordFormat::Begin(std::string_view key, char* record) {
  char* out = record + sizeof(uint64_t);
  little_endian::Put(out, static_cast<uint8_t>(key.size()));
  return CopyBytes(key, out);
}

void RecordFormat::Seal(FlashLocation location, char* record) const {
  little_endian::Put(record, Checksum(location, record));
}

std::optional<RecordContents> RecordFormat::Parse(FlashLocation location,
                                                  std::string_view bytes) const {
  if (bytes.size() != location.size || bytes.size() < kFlashRecordOverhead) return std::nullopt;
  const char* in = bytes.data();
  if (little_endian::Get<uint64_t>(in) != Checksum(location, bytes.data())) return std::nullopt;
  const size_t key_size = little_endian::Get<uint8_t>(in);
  bytes.remove_prefix(kFlashRecordOverhead);
  if (key_size > bytes.size()) return std::nullopt;
  return RecordContents{bytes.substr(0, key_size), bytes.substr(key_size)};
}

uint64_t RecordFormat::Checksum(FlashLocation location, const char* record) const {
  const uint64_t seed = salt_ ^ (uint64_t{location.page} << 32 | location.offset);
  return XXH3_64bits_withSeed(record + sizeof(uint64_t), location.size - sizeof(uint64_t), seed);
}

}  // namespace larder
