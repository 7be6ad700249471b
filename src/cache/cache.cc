#include "larder/cache/cache.h"

#include <algorithm>
#include <random>
#include <utility>

#include "cache/background/compressor.h"
#include "cache/background/crawler.h"
#include "cache/background/flash_compactor.h"
#include "cache/background/maintainer.h"
#include "cache/engine/audit.h"
#include "cache/engine/engine.h"
#include "cache/engine/reservation.h"
#include "cache/engine/thread_engine.h"
#include "cache/operations/export.h"

namespace larder {
namespace {

constexpr int kExitNoMemory = 71;
constexpr uint32_t kSecondsToStayStarved = 2;

uint64_t RandomSeed() {
  std::random_device device;
  return uint64_t{device()} << 32 | device();
}

// The bin with most pages in a class, or in any class for kNoClass.
Bin* LargestBin(const Slabs& slabs, ClassId class_id, ClassId excluded) {
  Bin* largest = nullptr;
  uint32_t most_pages = 0;
  for (const auto& bin : slabs.bins()) {
    if (bin->class_id == excluded || (class_id != kNoClass && bin->class_id != class_id)) continue;
    const LockGuard guard(bin->lock);
    if (bin->chunks.page_count() <= most_pages) continue;
    most_pages = bin->chunks.page_count();
    largest = bin.get();
  }
  return largest;
}

double ShareUnfitForFlash(const Slabs& slabs, const CacheTuning& tuning) {
  size_t pages = slabs.stub_pages();
  for (ClassId id = 1; id <= slabs.geometry().last_class(); ++id) {
    if (slabs.geometry().chunk_size(id) < tuning.flash_item_size) pages += slabs.PagesOf(id);
  }
  return static_cast<double>(pages) / static_cast<double>(slabs.pages().limit());
}

void AddBin(Bin& bin, Tick now, ClassStatistics& statistics) {
  const LockGuard guard(bin.lock);
  statistics.pages += bin.chunks.page_count();
  statistics.free_chunks += bin.chunks.free_chunks();
  statistics.items += bin.lru.total_count();
  for (size_t index = 0; index < kSegmentCount; ++index) {
    const auto segment = static_cast<Segment>(index);
    const Item* const oldest = bin.lru.oldest(segment);
    if (oldest == nullptr) continue;
    SegmentStatistics& sum = statistics.segments[index];
    sum.items += bin.lru.count(segment);
    sum.oldest_idle_seconds =
        std::max(sum.oldest_idle_seconds, SecondsSince(oldest->last_access(), now));
  }
}

}  // namespace

struct Cache::Background {
  explicit Background(Engine& engine)
      : maintainer(engine, engine.index_sizer), crawler(engine, engine.crawler_alarm) {}

  // Each is held during a step, so that holding all puts the cache at rest.
  Mutex maintainer_mutex;
  Mutex crawler_mutex;
  Mutex compressor_mutex;
  Mutex compactor_mutex;
  Maintainer maintainer GUARDED_BY(maintainer_mutex);
  Crawler crawler;
  std::optional<Compressor> compressor GUARDED_BY(compressor_mutex);    // Made at its first step.
  std::optional<FlashCompactor> compactor GUARDED_BY(compactor_mutex);  // Likewise.
  Alarm compactor_alarm;
  std::optional<BackgroundThread> maintainer_thread;
  std::optional<BackgroundThread> crawler_thread;
  std::optional<BackgroundThread> compressor_thread;
  std::optional<BackgroundThread> compactor_thread;
};

Result<std::unique_ptr<Cache>> Cache::Create(const CacheConfig& config, const Clock& clock,
                                             EvictionObserver* observer) {
  CacheConfig settled = config;
  if (!settled.geometry) settled.geometry = Geometry::Dense(config.memory_limit);
  if (!settled.hash_seed) settled.hash_seed = RandomSeed();
  std::optional<Engine::Memory> memory = ReserveEngineMemory(settled);
  if (!memory) return Error{"the host grants no address space for items and index", kExitNoMemory};
  return std::unique_ptr<Cache>(
      new Cache(std::make_unique<Engine>(std::move(settled), std::move(*memory), clock, observer)));
}

Cache::Cache(std::unique_ptr<Engine> engine)
    : engine_(std::move(engine)), background_(std::make_unique<Background>(*engine_)) {}

Cache::~Cache() = default;

const CacheConfig& Cache::config() const { return engine_->config; }

CacheTuning& Cache::tuning() { return engine_->config.tuning; }

const Geometry& Cache::geometry() const { return engine_->slabs.geometry(); }

const Timeline& Cache::timeline() const { return engine_->timeline; }

void Cache::StartBackgroundThreads() {
  background_->maintainer_thread.emplace("lru-maintainer", engine_->maintainer_alarm,
                                         [this] { return StepMaintainer(); });
  background_->crawler_thread.emplace("lru-crawler", engine_->crawler_alarm,
                                      [this] { return StepCrawler(); });
  if (config().compresses) StartCompressorThread();
  if (config().flash == nullptr) return;
  background_->compactor_thread.emplace("flash-compactor", background_->compactor_alarm,
                                        [this] { return StepFlashCompactor(); });
}

void Cache::StartCompressorThread() {
  background_->compressor_thread.emplace("compressor", engine_->compression.alarm,
                                         [this] { return StepCompressor(); });
}

void Cache::StopBackgroundThreads() {
  background_->maintainer_thread.reset();
  background_->crawler_thread.reset();
  background_->compressor_thread.reset();
  background_->compactor_thread.reset();
}

Nanoseconds Cache::StepMaintainer() {
  const LockGuard guard(background_->maintainer_mutex);
  return background_->maintainer.Step();
}

Nanoseconds Cache::StepCrawler() {
  const LockGuard guard(background_->crawler_mutex);
  return background_->crawler.Step();
}

Nanoseconds Cache::StepFlashCompactor() {
  const LockGuard guard(background_->compactor_mutex);
  std::optional<FlashCompactor>& compactor = background_->compactor;
  if (!compactor) compactor.emplace(*this, *config().flash);
  return compactor->Step();
}

Nanoseconds Cache::StepCompressor() {
  const LockGuard guard(background_->compressor_mutex);
  std::optional<Compressor>& compressor = background_->compressor;
  if (!compressor) compressor.emplace(*engine_, engine_->compression, engine_->tallies);
  return compressor->Step();
}

void Cache::FlushAt(Tick when) { engine_->flush.Schedule(when, engine_->timeline.Now()); }

std::optional<Tick> Cache::pending_flush() const { return engine_->flush.pending(); }

bool Cache::CommitMemory(size_t bytes) {
  const LockGuard guard(background_->maintainer_mutex);
  return engine_->slabs.pages().Commit(bytes / geometry().page_size());
}

void Cache::SetMemoryLimit(size_t bytes) {
  engine_->budget.set_limit(bytes);
  engine_->planner.FitToLimit();
  {
    // A higher limit must hold for the very next store.
    const LockGuard guard(engine_->limiter.mutex);
    PagePool& pages = engine_->slabs.pages();
    pages.SetLimit(std::max(pages.limit(), engine_->budget.PagesWithinLimit()));
  }
  engine_->maintainer_alarm.Ring();
}

size_t Cache::memory_limit() const { return engine_->budget.limit(); }

size_t Cache::capacity() const {
  return engine_->slabs.pages().capacity() * geometry().page_size();
}

bool Cache::starved() const {
  return SecondsSince(engine_->budget.last_starved(), engine_->timeline.Now()) <
         kSecondsToStayStarved;
}

bool Cache::RequestCrawl(const ClassSet& classes) { return background_->crawler.Request(classes); }

ReassignStatus Cache::ReassignPage(Accessor& caller, ClassId from, ClassId to) {
  Evictor& evictor = caller.engine_->evictor;
  const ThreadContext& thread = caller.engine_->thread;
  Slabs& slabs = engine_->slabs;
  Bin* const source = LargestBin(slabs, from, to);
  if (source == nullptr || slabs.PagesOf(source->class_id) < 2) return ReassignStatus::kNoSparePage;
  evictor.Begin();
  if (!evictor.FreePageOf(*source)) return ReassignStatus::kBusy;
  if (to != kNoClass) {
    Bin& destination = slabs.BinFor(to, thread.number());
    const LockGuard guard(destination.lock);
    destination.chunks.Grow();
    destination.no_packing_before = thread.now() + kTicksPerSecond;
  }
  return ReassignStatus::kDone;
}

void Cache::RaiseCasFloor(uint64_t floor) { engine_->cas.RaiseFloor(engine_->index, floor); }

uint64_t Cache::cas_ceiling() const { return engine_->cas.ceiling(); }

CacheStatistics Cache::Statistics() const {
  CacheStatistics statistics{.memory = engine_->budget.Use(),
                             .hash_power = engine_->index.hash_power(),
                             .index_growing = engine_->index.growing(),
                             .crawler_running = background_->crawler.running(),
                             .page_move_running = engine_->page_moves.running > 0,
                             .last_move_obstacle = engine_->page_moves.last_obstacle};
  statistics.share_unfit_for_flash = ShareUnfitForFlash(engine_->slabs, engine_->config.tuning);
  const Tick now = engine_->timeline.Now();
  for (const auto& bin : engine_->slabs.all_bins())
    AddBin(*bin, now, statistics.classes[bin->class_id]);

  const std::unique_ptr<Tally> tally = engine_->tallies.SumSinceReset();
  for (size_t id = 0; id <= kMaxClassId; ++id) {
    ClassStatistics& of_class = statistics.classes[id];
    of_class.counters = tally->counters[id];
    of_class.item_bytes = AtLeastZero(tally->item_bytes[id]);
    of_class.last_evicted_idle_seconds = engine_->evicted_idle_seconds[id];
    statistics.total.counters += of_class.counters;
    statistics.total.items += of_class.items;
    statistics.total.item_bytes += of_class.item_bytes;
    statistics.total.pages += of_class.pages;
  }
  return statistics;
}

void Cache::ResetCounters() {
  engine_->tallies.Reset();
  if (FlashLog* log = engine_->config.flash) log->ResetCounters();
  engine_->evicted_idle_seconds.fill(0);
}

std::map<size_t, size_t> Cache::SizeHistogram() const { return engine_->sizes.Histogram(); }

CompressionStatistics Cache::Compression() const {
  const std::unique_ptr<Tally> tally = engine_->tallies.SumSinceReset();
  const CompressionState& state = engine_->compression;
  return {.counters = tally->compression,
          .items = AtLeastZero(tally->compressed[CompressedTotal::kItems]),
          .original_bytes = AtLeastZero(tally->compressed[CompressedTotal::kOriginalBytes]),
          .stored_bytes = AtLeastZero(tally->compressed[CompressedTotal::kStoredBytes]),
          .dictionaries = state.dictionaries.size(),
          .dictionary_bytes = state.dictionaries.memory_bytes(),
          .sample_bytes = state.learner.sample_bytes()};
}

double Cache::item_remainder() const { return engine_->compression.item_remainder; }

DictionaryTable& Cache::dictionaries() { return engine_->compression.dictionaries; }

std::optional<RestoredDictionaries> Cache::RestoreDictionaries(std::string_view saved) {
  // Also without compression, the dictionaries must go when their items have.
  if (background_->maintainer_thread && !background_->compressor_thread) StartCompressorThread();
  engine_->compression.backlog.NoteUnlisted();
  return dictionaries().Restore(saved);
}

std::string Cache::SaveDictionaries() {
  const LockGuard no_compressor(background_->compressor_mutex);
  ThreadEngine own(*engine_);
  while (own.sweeper.SweepFlushed(CacheCounter::kReclaimedForRoom)) {
  }
  engine_->compression.ForgetFlushed();
  dictionaries().FreeUnused();
  return dictionaries().Save();
}

void Cache::Export(FunctionRef<bool(const ItemView&)> visit) {
  const LockGuard no_maintainer(background_->maintainer_mutex);
  const LockGuard no_crawler(background_->crawler_mutex);
  const LockGuard no_compactor(background_->compactor_mutex);
  const LockGuard no_compressor(background_->compressor_mutex);
  ThreadEngine own(*engine_);
  while (own.sweeper.SweepFlushed(CacheCounter::kReclaimedForRoom)) {
  }
  if (own.stubs.Export(visit)) ExportItems(own.slabs, engine_->clocks, own.thread.now(), visit);
}

std::vector<std::string> Cache::Audit() {
  const LockGuard no_maintainer(background_->maintainer_mutex);
  const LockGuard no_crawler(background_->crawler_mutex);
  const LockGuard no_compactor(background_->compactor_mutex);
  const LockGuard no_compressor(background_->compressor_mutex);
  return AuditEngine(*engine_);
}

}  // namespace larder
