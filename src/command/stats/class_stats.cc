// `stats items` and `stats slabs`.

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "command/stats/stats.h"

namespace larder {
namespace {

// Adds the fields of one class.
struct ClassFields {
  void Add(std::string_view name, uint64_t value) const {
    stats.Add(fmt::format("{}:{}", prefix, name), value);
  }
  void Add(std::string_view name, CacheCounter counter) const {
    Add(name, figures.counters[counter]);
  }

  StatList& stats;
  std::string prefix;
  const ClassStatistics& figures;
};

void AddPopulation(const ClassFields& fields, ServiceState& service) {
  const ClassStatistics& figures = fields.figures;
  fields.Add("number", figures.items);
  if (service.settings.has_segments) {
    fields.Add("number_hot", figures[Segment::kHot].items);
    fields.Add("number_warm", figures[Segment::kWarm].items);
    fields.Add("number_cold", figures[Segment::kCold].items);
    if (service.cache.tuning().temporary_ttl >= 0) {
      fields.Add("number_temp", figures[Segment::kTemp].items);
    }
    fields.Add("age_hot", figures[Segment::kHot].oldest_idle_seconds);
    fields.Add("age_warm", figures[Segment::kWarm].oldest_idle_seconds);
  }
  if (!service.cache.config().evicts_items_without_ttl) {
    fields.Add("number_noexp", figures[Segment::kNoExpiry].items);
  }
  // Dashboards read this as the age of the oldest item, which need not be a cold one here.
  uint32_t age = 0;
  for (const SegmentStatistics& segment : figures.segments) {
    age = std::max(age, segment.oldest_idle_seconds);
  }
  fields.Add("age", age);
  fields.Add("mem_requested", figures.item_bytes);
}

void AddTurnover(const ClassFields& fields, bool has_segments) {
  using enum CacheCounter;
  fields.Add("evicted", kEvicted);
  fields.Add("evicted_nonzero", kEvictedWithTtl);
  fields.Add("evicted_time", fields.figures.last_evicted_idle_seconds);
  fields.Add("outofmemory", kNoMemory);
  fields.Add("tailrepairs", 0);
  fields.Add("reclaimed", kReclaimedForRoom);
  fields.Add("expired_unfetched", kExpiredUnfetched);
  fields.Add("evicted_unfetched", kEvictedUnfetched);
  if (has_segments) fields.Add("evicted_active", kEvictedActive);
  fields.Add("crawler_reclaimed", kReclaimedByCrawler);
  fields.Add("crawler_items_checked", kCheckedByCrawler);
  fields.Add("lrutail_reflocked", 0);
  if (!has_segments) return;
  fields.Add("moves_to_cold", kMovesToCold);
  fields.Add("moves_to_warm", kMovesToWarm);
  fields.Add("moves_within_lru", kMovesWithinSegment);
  fields.Add("direct_reclaims", kDirectReclaims);
  fields.Add("hits_to_hot", kHitsToHot);
  fields.Add("hits_to_warm", kHitsToWarm);
  fields.Add("hits_to_cold", kHitsToCold);
  fields.Add("hits_to_temp", kHitsToTemp);
}

void AddSlabClass(const ClassFields& fields, const Geometry& geometry, ClassId id) {
  using enum CacheCounter;
  const ClassStatistics& figures = fields.figures;
  const size_t chunks = figures.pages * geometry.chunks_per_page(id);
  fields.Add("chunk_size", geometry.nominal_size(id));
  fields.Add("chunks_per_page", geometry.chunks_per_page(id));
  fields.Add("total_pages", figures.pages);
  fields.Add("total_chunks", chunks);
  fields.Add("used_chunks", chunks - figures.free_chunks);
  fields.Add("free_chunks", figures.free_chunks);
  fields.Add("free_chunks_end", 0);
  fields.Add("get_hits", GetHits(figures.counters));
  fields.Add("cmd_set", StoreCommands(figures.counters));
  fields.Add("delete_hits", kDeleteHits);
  fields.Add("incr_hits", kIncrementHits);
  fields.Add("decr_hits", kDecrementHits);
  fields.Add("cas_hits", kCasHits);
  fields.Add("cas_badval", kCasMismatches);
  fields.Add("touch_hits", kTouchHits);
}

}  // namespace

StatList ItemStats(ServiceState& service) {
  const CacheStatistics cache = service.cache.Statistics();
  StatList stats;
  for (ClassId id = 1; id <= kMaxClassId; ++id) {
    if (cache.classes[id].items == 0) continue;
    const ClassFields fields{stats, fmt::format("items:{}", id), cache.classes[id]};
    AddPopulation(fields, service);
    AddTurnover(fields, service.settings.has_segments);
  }
  return stats;
}

StatList SlabStats(ServiceState& service) {
  const CacheStatistics cache = service.cache.Statistics();
  StatList stats;
  size_t active = 0;
  for (ClassId id = 1; id <= kMaxClassId; ++id) {
    if (cache.classes[id].pages == 0) continue;
    ++active;
    AddSlabClass({stats, std::to_string(id), cache.classes[id]}, service.cache.geometry(), id);
  }
  stats.Add("active_slabs", active);
  stats.Add("total_malloced", cache.memory.class_pages_bytes + cache.memory.free_pages_bytes);
  return stats;
}

}  // namespace larder
