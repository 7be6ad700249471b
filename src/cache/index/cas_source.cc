#include "cache/index/cas_source.h"

namespace larder {

void CasSource::RaiseFloor(Index& index, uint64_t floor) {
  uint64_t reserved = last_reserved_;
  while (reserved < floor && !last_reserved_.compare_exchange_weak(reserved, floor)) {
  }
  for (uint64_t number = 0; number < kStripeCount; ++number) {
    Stripe& stripe = index.StripeFor(number << (64 - kStripeBits));
    const LockGuard guard(stripe.lock);
    stripe.next_cas = stripe.cas_block_end;
  }
}

}  // namespace larder
