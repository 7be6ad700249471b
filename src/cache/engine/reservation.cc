#include "cache/engine/reservation.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace larder {
namespace {

constexpr size_t kSmallestReservation = 2 * kMiB;

std::optional<Engine::Memory> TryReserve(const CacheConfig& config, size_t item_bytes) {
  const Geometry& geometry = config.geometry.value();
  const size_t max_items = item_bytes / geometry.chunk_size(1);
  std::optional<PagePool::Memory> pages = PagePool::Reserve(item_bytes, geometry.page_size());
  std::optional<Mapping> history = Mapping::ReserveAddresses(EvictionHistory::BytesFor(max_items));
  std::unique_ptr<BucketTable> table =
      Index::FirstTable(config.hash_power, config.index_grows, max_items);
  std::optional<Mapping> flash_policy =
      config.flash != nullptr ? Mapping::Reserve(FlashPolicy::BytesFor(config.memory_limit))
                              : Mapping();
  if (!pages || !history || !flash_policy || table == nullptr) return std::nullopt;
  const size_t first_limit = std::min(config.memory_limit, pages->pages.size());
  if (!pages->pages.Commit(first_limit) || !history->Commit(EvictionHistory::BytesFor(0))) {
    return std::nullopt;
  }
  return Engine::Memory{std::move(*pages), std::move(table), std::move(*history),
                        std::move(*flash_policy)};
}

// Addresses cost nothing, unless the process has a limit on them. Then half stay for the rest.
size_t BytesToAskFor(size_t needed) {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    return std::min<size_t>(needed, limit.rlim_cur / 2);
  }
  const auto physical = static_cast<size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return std::min(std::max(needed, physical), kMaxArenaSize);
}

}  // namespace

std::optional<Engine::Memory> ReserveEngineMemory(const CacheConfig& config) {
  const size_t needed = std::max(config.memory_limit, 2 * config.max_item_size + 2 * kMiB);
  for (size_t bytes = BytesToAskFor(needed); bytes >= kSmallestReservation;
       bytes = bytes > needed ? needed : bytes / 2) {
    if (std::optional memory = TryReserve(config, bytes)) return memory;
  }
  return std::nullopt;
}

}  // namespace larder
