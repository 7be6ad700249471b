#include "cache/flash/flash_policy.h"

#include <algorithm>
#include <bit>

namespace larder {
namespace {

constexpr double kLargestStubShare = 0.92;

// A rewrite leaves a dead record behind, so doing it sooner costs more hits than it saves.
constexpr double kAgeAboutToGo = 0.85;

// A smaller value costs less to copy than to hand to another thread.
constexpr size_t kSmallestVictimToMoveAhead = 32 * kKiB;
constexpr size_t kLargestHeadroom = 2 * kMiB;
constexpr size_t kPagesPerHeadroomPage = 32;

}  // namespace

bool FlashPolicy::AdmitsRefill(uint64_t hash) {
  if (!log_->full()) return true;
  const size_t slots = std::bit_floor(std::min(log_->live_records() + 1, fingerprints_.size()));
  auto& slot = reinterpret_cast<Relaxed<uint8_t>*>(fingerprints_.data())[hash >> 8 & (slots - 1)];
  const auto fingerprint = static_cast<uint8_t>(hash % 255 + 1);
  if (slot == fingerprint) return true;
  slot = fingerprint;
  return false;
}

void FlashPolicy::NoteVictim(size_t bytes, bool fits_flash) {
  const bool large = bytes >= kSmallestVictimToMoveAhead && fits_flash;
  if (victims_are_large_ != large) victims_are_large_ = large;
  const double share = share_too_small_;
  if (fits_flash && share < 0.001) return;  // Spares the threads a write to one cache line.
  const size_t memory = slabs_.pages().limit() * slabs_.geometry().page_size();
  const double weight = std::min(static_cast<double>(bytes) / static_cast<double>(memory), 1.0);
  share_too_small_ = share + weight * ((fits_flash ? 0 : 1) - share);
}

bool FlashPolicy::WantsHeadroom() const {
  return victims_are_large_ && slabs_.pages().available() < HeadroomPages() && !log_->congested();
}

// Waiting until half is used up gives the maintainer several victims for each time that it wakes.
void FlashPolicy::OnReceivingLargeValue() const {
  if (2 * slabs_.pages().available() < HeadroomPages() && WantsHeadroom()) maintainer_alarm_.Ring();
}

size_t FlashPolicy::HeadroomPages() const {
  return std::min(kLargestHeadroom / slabs_.geometry().page_size(),
                  slabs_.pages().limit() / kPagesPerHeadroomPage);
}

bool FlashPolicy::stubs_exceed_share() const { return slabs_.stub_pages() > StubPageLimit(); }

bool FlashPolicy::IsAboutToGo(FlashLocation location) const {
  const bool loses_oldest = log_->full() || slabs_.stub_pages() + 1 >= StubPageLimit();
  return loses_oldest && log_->RelativeAge(location) > kAgeAboutToGo;
}

size_t FlashPolicy::StubPageLimit() const {
  const PagePool& pages = slabs_.pages();
  const size_t usable = std::max(pages.limit(), pages.reserve()) - pages.reserve();
  return static_cast<size_t>(static_cast<double>(usable) * kLargestStubShare *
                             (1 - share_too_small_));
}

}  // namespace larder
