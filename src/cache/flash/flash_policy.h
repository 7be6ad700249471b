// The flash tier's decisions: what to write and when, and how much memory stubs may have. It
// touches no item, and takes no lock; a race makes one decision slightly worse.

#ifndef LARDER_CACHE_FLASH_FLASH_POLICY_H_
#define LARDER_CACHE_FLASH_FLASH_POLICY_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include "cache/core/slabs.h"
#include "larder/base/background_thread.h"
#include "larder/base/mapping.h"
#include "larder/base/relaxed.h"
#include "larder/flash/log.h"

namespace larder {

class FlashPolicy {
 public:
  // The address space that a cache with this limit needs for remembering keys.
  static size_t BytesFor(size_t limit) { return limit / kCacheBytesPerFingerprint; }

  FlashPolicy(const FlashLog* log, const Slabs& slabs, Alarm& maintainer_alarm, Mapping memory)
      : log_(log),
        slabs_(slabs),
        maintainer_alarm_(maintainer_alarm),
        fingerprints_(std::move(memory)) {}

  // Whether to write an unread item that its client can make again. While the files have room that
  // costs nothing. After that it pushes other items out, so the key must have been turned away
  // once before, within about as many refusals as the files hold items.
  bool AdmitsRefill(uint64_t hash);

  // Notes an item that has to leave memory, and whether it is large enough for flash.
  void NoteVictim(size_t bytes, bool fits_flash);

  // Copying a large victim would be a good part of a store's time. So while the victims are large,
  // the maintainer moves them a little ahead of the stores, which wake it by the second call.
  bool WantsHeadroom() const;
  void OnReceivingLargeValue() const;

  // Stubs may have most of the memory while items move to flash. When the victims are too small
  // for that, their share falls, or old stubs would crowd such items out for ever.
  bool stubs_exceed_share() const;

  // Whether a record that is in use should be written again, because it would soon be lost.
  bool IsAboutToGo(FlashLocation location) const;

 private:
  static constexpr size_t kCacheBytesPerFingerprint = 64;

  size_t StubPageLimit() const;
  size_t HeadroomPages() const;

  const FlashLog* const log_;
  const Slabs& slabs_;
  Alarm& maintainer_alarm_;
  const Mapping fingerprints_;
  Relaxed<bool> victims_are_large_ = false;
  Relaxed<double> share_too_small_ = 0;  // Of the victims' bytes, over about one cache-full.
};

}  // namespace larder

#endif  // LARDER_CACHE_FLASH_FLASH_POLICY_H_
