#include <algorithm>

#include "command/stats/stats.h"

namespace larder {

StatList CompressionStats(const Cache& cache) {
  const CompressionStatistics compression = cache.Compression();
  StatList stats;
  stats.AddYesNo("enabled", cache.config().compresses);
  // Without the option, only a snapshot brings compressed items.
  if (!cache.config().compresses && compression.items == 0) return stats;

  const CacheStatistics all = cache.Statistics();
  stats.Add("compressed_items", compression.items);
  stats.Add("uncompressed_items", all.total.items - std::min(compression.items, all.total.items));
  stats.Add("original_bytes", compression.original_bytes);
  stats.Add("compressed_bytes", compression.stored_bytes);
  stats.Add("dictionaries", compression.dictionaries);
  stats.Add("dictionary_bytes", compression.dictionary_bytes);
  stats.Add("sample_bytes", compression.sample_bytes);

  using enum CompressionCounter;
  const auto& counters = compression.counters;
  stats.Add("compressions", counters[kCompressed]);
  stats.Add("compressions_in_vain", counters[kDidNotShrink]);
  stats.Add("expansions", counters[kExpanded]);
  stats.Add("items_recoded", counters[kRecoded]);
  stats.Add("dictionaries_adopted", counters[kDictionariesAdopted]);
  stats.Add("dictionaries_rejected", counters[kDictionariesRejected]);
  stats.Add("compressing_us", counters[kCompressingNanoseconds] / 1000);
  stats.Add("expanding_us", counters[kExpandingNanoseconds] / 1000);
  stats.Add("training_us", counters[kTrainingNanoseconds] / 1000);
  return stats;
}

}  // namespace larder
