// Random operations, clock jumps and background steps, against a map. The map is told of each
// eviction, so even under pressure every answer has exactly one right value.

#ifndef LARDER_TESTS_CACHE_MODEL_MODEL_RUN_H_
#define LARDER_TESTS_CACHE_MODEL_MODEL_RUN_H_

#include <algorithm>
#include <array>
#include <chrono>
#include <deque>
#include <map>
#include <ostream>
#include <set>
#include <string>
#include <unordered_set>

#include "tests/cache/cache_testing.h"
#include "tests/cache/model/model_cache.h"
#include "tests/support/flash_rig.h"

namespace larder {

struct ModelScenario {
  const char* name;
  CacheConfig config;
  bool pressed = false;  // Whether it is offered more than it can hold.
  bool has_flash = false;
};

inline void PrintTo(const ModelScenario& scenario, std::ostream* out) { *out << scenario.name; }

class ModelRun : public EvictionObserver {
 public:
  ModelRun(const ModelScenario& scenario, uint64_t seed)
      : scenario_(scenario),
        dice_(seed),
        flash_(scenario.has_flash ? std::make_unique<FlashRig>(kPagesNeverFilled) : nullptr),
        cache_(Configure(scenario.config, seed), this),
        model_(scenario.config.max_item_size) {
    model_.SetTime(cache_.now());
  }

  // Some seeds need more than `least_steps` to get to what the scenario is about.
  void Run(size_t least_steps) {
    for (size_t step = 1; step <= least_steps || step % 100 != 1 || !ScenarioHappened(); ++step) {
      ASSERT_LE(step, kMostSteps) << "no expiry, page move or memory pressure came about";
      Step();
      if (step % kStepsPerAudit == 0) Audit();
      ASSERT_FALSE(testing::Test::HasFailure()) << "at step " << step;
    }
    Audit();  // It also ends the transfers.
    CompareEverything();
    ExpectNothingDeadRemains();
  }

 private:
  static constexpr size_t kMostSteps = 100'000;
  static constexpr size_t kStepsPerAudit = 500;
  static constexpr size_t kKeys = 12'000;
  static constexpr size_t kPagesNeverFilled = 10'000;  // Nobody is told of a dropped page.
  static constexpr size_t kMostTransfers = 2;

  struct Upload {
    std::string key;
    StoreOptions options;
    std::string value;
    std::unique_ptr<IncomingValue> incoming;
  };
  struct Download {
    PinnedValue pinned;
    std::unique_ptr<OutputQueue::Generator> stream;  // Instead, if it is compressed.
    std::string value;
  };
  struct Action {
    size_t weight;
    void (ModelRun::*run)();
  };

  CacheConfig Configure(CacheConfig config, uint64_t seed) const {
    if (flash_) config.flash = flash_->log.get();
    config.hash_seed = seed;
    config.hash_power = 12;
    config.slots_per_growth_step = 64;  // So that many operations meet a half-grown index.
    return config;
  }

  void Step() {
    static constexpr std::array<Action, 18> kActions = {{
        {3000, &ModelRun::Store},
        {2000, &ModelRun::Fetch},
        {500, &ModelRun::Get},
        {700, &ModelRun::Delete},
        {700, &ModelRun::Adjust},
        {300, &ModelRun::StartUpload},
        {900, &ModelRun::ContinueUpload},
        {400, &ModelRun::Scan},
        {800, &ModelRun::StepMaintainer},
        {400, &ModelRun::StepCrawler},
        {300, &ModelRun::StepCompressor},
        {150, &ModelRun::JumpClock},
        {60, &ModelRun::StoreMany},
        {40, &ModelRun::Reassign},
        {20, &ModelRun::Tune},
        {10, &ModelRun::ChangeLimit},
        {10, &ModelRun::MoveToFlash},
        {2, &ModelRun::Flush},
    }};
    size_t total = 0;
    for (const Action& action : kActions) total += action.weight;
    size_t roll = dice_.Below(total);
    const Action* action = kActions.data();
    for (; roll >= action->weight; ++action) roll -= action->weight;
    (this->*action->run)();
  }

  // What operations are made of.

  static std::string KeyNumber(size_t number) {
    std::string key = std::to_string(number);
    if (number % 8 == 0) key.resize(std::max(key.size(), kMaxKeySize - number / 8 % 250), '-');
    return key;
  }
  std::string AnyKey() { return KeyNumber(dice_.Below(dice_.OneIn(2) ? 48 : kKeys)); }
  // A glance may be out of date, and must not change any result.
  UpcomingKey WithAnyGlance(const std::string& text) {
    UpcomingKey key = cache_.Prefetched(text);
    if (dice_.OneIn(2)) key.glance = static_cast<Glance>(dice_.Below(16) - 3);
    return key;
  }
  uint32_t AnyFlags() { return dice_.OneIn(2) ? 0 : dice_.Below(size_t{1} << 32); }
  ItemMarks AnyMarks() { return {dice_.OneIn(8), dice_.OneIn(8), dice_.OneIn(8)}; }

  Tick AnyExpiry() {
    if (dice_.OneIn(3)) return kNever;
    if (dice_.OneIn(30)) return kLongAgo;
    return cache_.now() + dice_.Below(dice_.OneIn(3) ? 40 : 40'000);
  }
  std::optional<Tick> MaybeExpiry() {
    return dice_.OneIn(4) ? std::optional(AnyExpiry()) : std::nullopt;
  }

  std::optional<uint64_t> MaybeExpectedCas(const std::string& key) {
    if (!dice_.OneIn(5)) return std::nullopt;
    if (dice_.OneIn(10)) return 0;
    const ModelItem* const item = model_.Find(key);
    return (item != nullptr ? item->cas : 5) + (dice_.OneIn(2) ? 0 : dice_.Below(3) - 1);
  }
  std::optional<uint64_t> MaybeNewCas() {
    return dice_.OneIn(20) ? std::optional<uint64_t>(dice_.Between(2, 1000)) : std::nullopt;
  }

  // It starts with what is no number, whatever follows.
  static std::string Text(uint64_t name, size_t size) {
    return std::string("!").append(Noise(name, size));
  }

  std::string AnyValue() {
    if (dice_.OneIn(6)) return std::to_string(dice_.OneIn(8) ? ~dice_.Below(9) : dice_.Below(1100));
    return Text(dice_.Below(kKeys), dice_.ValueSize(scenario_.config.max_item_size - 100));
  }

  StoreOptions AnyStoreOptions(const std::string& key) {
    return {.mode = dice_.OneIn(2) ? StoreMode::kSet : static_cast<StoreMode>(dice_.Below(5)),
            .flags = AnyFlags(),
            .expiry = AnyExpiry(),
            .marks = AnyMarks(),
            .creates = dice_.OneIn(4),
            .accepts_older_cas = dice_.OneIn(2),
            .expected_cas = MaybeExpectedCas(key),
            .new_cas = MaybeNewCas()};
  }

  // The checks.

  void ExpectMatches(const ItemView& found) {
    const ModelItem* const item = model_.Find(std::string(found.key));
    ASSERT_NE(item, nullptr) << "key " << found.key << " should be gone";
    EXPECT_TRUE(OriginalOf(found, anywhere_.ValueOf(found).value(), *cache_) == item->value)
        << "key " << found.key << " has a wrong value";
    EXPECT_EQ(found.value_size, item->value.size());
    EXPECT_EQ(found.flags, item->flags);
    EXPECT_EQ(found.expiry, item->expiry);
    EXPECT_EQ(found.cas, item->cas);
    EXPECT_TRUE(found.marks == item->marks);
  }

  void ExpectKeyMatches(const std::string& key) {
    const bool found = cache_.accessor().Inspect(
        cache_.accessor().Hash(key), [&](const ItemView& item) { ExpectMatches(item); });
    EXPECT_EQ(found, model_.Find(key) != nullptr) << "key " << key;
  }

  void ExpectFreshCas(const std::string& key, uint64_t cas) {
    EXPECT_TRUE(generated_cas_.insert(cas).second) << "CAS value " << cas << " came twice";
    EXPECT_GT(cas, std::exchange(last_cas_[key], cas));
    EXPECT_LE(cas, cache_->cas_ceiling());
  }

  // Memory may run out only if evictions are banned, for some items or for all.
  bool Refused(const WriteResult& result) {
    if (result.status != WriteStatus::kNoMemory) return false;
    EXPECT_TRUE(may_refuse()) << "a store was refused";
    ++refusals_;
    return true;
  }
  bool may_refuse() const {
    return scenario_.pressed &&
           !(scenario_.config.evicts && scenario_.config.evicts_items_without_ttl);
  }

  bool WantsEvictions() const override { return true; }
  void OnEvicted(const ItemView& item, Tick /*now*/) override {
    EXPECT_TRUE(scenario_.config.evicts);
    EXPECT_TRUE(scenario_.pressed || reassigning_) << "evicted with memory to spare";
    EXPECT_TRUE(item.expiry != kNever || scenario_.config.evicts_items_without_ttl);
    ExpectMatches(item);
    model_.Erase(std::string(item.key));
    ++evictions_;
  }

  void Audit() {
    while (!downloads_.empty()) EndDownload();
    uploads_.clear();
    EXPECT_TRUE(PassesAudit(cache_));
    EXPECT_EQ(cache_.Count(CacheCounter::kEvicted), evictions_);
    if (dice_.OneIn(8)) CompareEverything();
  }

  void CompareEverything() {
    std::set<std::string> exported;
    cache_->Export([&](const ItemView& item) {
      ExpectMatches(item);
      EXPECT_TRUE(exported.emplace(item.key).second);
      return true;
    });
    EXPECT_TRUE(exported == model_.Keys()) << exported.size() << " of " << model_.Keys().size();
  }

  void ExpectNothingDeadRemains() {
    cache_.Advance(std::chrono::days(1));
    model_.SetTime(cache_.now());
    // The crawler's share of the processor may be used up for a while.
    for (int ticks = 0; ticks < 1000 && cache_.ItemCount() != model_.Keys().size(); ++ticks) {
      cache_.Run();
    }
    EXPECT_EQ(cache_.ItemCount(), model_.Keys().size());
    EXPECT_TRUE(PassesAudit(cache_));
  }

  bool ScenarioHappened() {
    if (scenario_.config.compresses && !CompressionHappened(*cache_)) return false;
    if (flash_ && cache_.Count(CacheCounter::kRecalledFromFlash) == 0) return false;
    return cache_.Count(CacheCounter::kExpired) > 0 &&
           cache_.Count(CacheCounter::kPagesVacated) > 0 &&
           (!scenario_.pressed || evictions_ + refusals_ > 0);
  }

  // The actions.

  void CheckStore(const std::string& key, const StoreOptions& options, const std::string& value,
                  ValueSource source) {
    CheckStore(key, options, value, anywhere_.Store(WithAnyGlance(key), options, source));
  }

  void CheckStore(const std::string& key, const StoreOptions& options, const std::string& value,
                  const WriteResult& result) {
    if (Refused(result)) {
      model_.FailStore(key, options);
    } else {
      EXPECT_EQ(result.status, model_.Store(key, options, value, result.cas));
      if (result.status == WriteStatus::kDone && !options.new_cas) ExpectFreshCas(key, result.cas);
    }
    // Looking would free an expired item, which others should get the chance to meet.
    if (dice_.OneIn(4)) ExpectKeyMatches(key);
  }

  void Store() {
    const std::string key = AnyKey();
    const std::string value = AnyValue();
    CheckStore(key, AnyStoreOptions(key), value, std::string_view{value});
  }

  // Enough small items to grow the index, and to give one class many pages.
  void StoreMany() {
    const size_t first = dice_.Below(kKeys);
    const std::string value = Text(first, dice_.Below(dice_.OneIn(4) ? 3000 : 100));
    const StoreOptions options{.flags = AnyFlags(), .expiry = AnyExpiry()};
    for (size_t i = 0; i < 200; ++i) {
      const std::string key = KeyNumber((first + i) % kKeys);
      CheckStore(key, options, value,
                 cache_.accessor().Set(WithAnyGlance(key), options.flags, options.expiry, value));
    }
  }

  void StartUpload() {
    if (uploads_.size() == kMostTransfers) return;
    Upload upload{.key = AnyKey()};
    upload.options = AnyStoreOptions(upload.key);
    const size_t most = dice_.OneIn(8) ? scenario_.config.max_item_size - 320 : 40'000;
    upload.value = Text(most, dice_.Between(kMaxSmallItemSize, most));
    upload.incoming = cache_.Receive(upload.key, upload.value.size(), upload.options.flags);
    uploads_.push_back(std::move(upload));
  }

  void ContinueUpload() {
    if (uploads_.empty()) return;
    Upload upload = std::move(uploads_.front());
    uploads_.pop_front();
    IncomingValue& incoming = *upload.incoming;
    const std::string_view rest =
        std::string_view{upload.value}.substr(incoming.size() - incoming.missing());
    incoming.Append(rest.substr(0, dice_.Below(2 * incoming.size())));
    if (incoming.missing() == 0) {
      CheckStore(upload.key, upload.options, upload.value, incoming);
    } else {
      uploads_.push_back(std::move(upload));
    }
  }

  void Fetch() {
    const std::string key = AnyKey();
    const FetchOptions options{.new_expiry = MaybeExpiry(),
                               .counts_as_use = !dice_.OneIn(8),
                               .may_win = dice_.OneIn(4),
                               .recache_before = dice_.OneIn(2) ? AnyExpiry() : kLongAgo,
                               .recache_sees_new_expiry = dice_.OneIn(2)};
    bool won = false;
    const bool hit = anywhere_.Fetch(
        cache_.accessor().Hash(key), options, [&](const ItemView& item, bool has_won) {
          ExpectMatches(item);
          won = has_won;
          if (item.compressed) {
            downloads_.push_back({{}, cache_.accessor().Stream(item), OriginalOf(item, *cache_)});
          } else if (item.large) {
            downloads_.push_back({PinnedValue(item), nullptr, ValueOf(item)});
          }
        });
    if (downloads_.size() > kMostTransfers) EndDownload();
    ModelItem* const item = model_.Find(key);
    ASSERT_EQ(hit, item != nullptr) << "key " << key;
    if (!hit) return;
    const Tick old_expiry = item->expiry;
    item->expiry = options.new_expiry.value_or(old_expiry);
    const Tick judged = options.recache_sees_new_expiry ? item->expiry : old_expiry;
    EXPECT_EQ(won, options.may_win && !item->marks.win_sent &&
                       (item->marks.stale || judged < options.recache_before));
    item->marks.win_sent |= won;
  }

  void Get() {
    const std::string key = AnyKey();
    const LockedValue found = cache_.accessor().Get(WithAnyGlance(key));
    const ModelItem* const item = model_.Find(key);
    ASSERT_EQ(found.outcome == GetOutcome::kMiss, item == nullptr) << "key " << key;
    if (found.outcome != GetOutcome::kHit) return;
    EXPECT_TRUE(found.value == item->value) << "key " << key << " has a wrong value";
    EXPECT_EQ(found.flags, item->flags);
    EXPECT_EQ(found.cas, item->cas);
    EXPECT_FALSE(item->marks.stale || item->marks.win_sent) << "only Fetch can tell of these";
  }

  void EndDownload() {
    const auto& [pinned, stream, value] = downloads_.front();
    EXPECT_TRUE((stream ? ReadStream(*stream, value.size()) : ValueOf(pinned)) == value)
        << "a pinned value changed";
    downloads_.pop_front();
  }

  void Delete() {
    const std::string key = AnyKey();
    DeleteOptions options{.invalidates = dice_.OneIn(4),
                          .empties = dice_.OneIn(4),
                          .flags = AnyFlags(),
                          .new_expiry = MaybeExpiry(),
                          .expected_cas = MaybeExpectedCas(key),
                          .new_cas = MaybeNewCas()};
    const WriteStatus status = cache_.Delete(key, options);
    const std::optional<ItemView> after = cache_.Peek(key);
    // Without memory for the empty item, the key is deleted.
    if (options.empties && !after && may_refuse()) options = {.expected_cas = options.expected_cas};
    EXPECT_EQ(status, model_.Delete(key, options, after ? after->cas : 0));
    if (status == WriteStatus::kDone && after && options.invalidates && !options.new_cas) {
      ExpectFreshCas(key, after->cas);
    }
    ExpectKeyMatches(key);
  }

  void Adjust() {
    const std::string key = AnyKey();
    // What is appended to a number can make it so long that it counts as none.
    if (const ModelItem* item = model_.Find(key);
        item != nullptr && item->value.size() > 700 && ModelCache::NumberIn(item->value)) {
      return;
    }
    const ArithmeticOptions options{.decrements = dice_.OneIn(2),
                                    .delta = dice_.Below(dice_.OneIn(2) ? 10 : 100'000),
                                    .expiry_if_created = MaybeExpiry(),
                                    .initial = dice_.Below(200),
                                    .marks_if_created = AnyMarks(),
                                    .new_expiry = MaybeExpiry(),
                                    .expected_cas = MaybeExpectedCas(key),
                                    .new_cas = MaybeNewCas()};
    const WriteResult result = anywhere_.Adjust(cache_.accessor().Hash(key), options);
    if (!Refused(result)) {
      EXPECT_EQ(std::pair(result.status, result.number), model_.Adjust(key, options, result.cas));
      if (result.status == WriteStatus::kDone && !options.new_cas) ExpectFreshCas(key, result.cas);
    }
    ExpectKeyMatches(key);
  }

  // Goes on with a listing that lasts through many other steps.
  void Scan() {
    if (!cursor_) {
      model_.WatchKeys();
      scanned_.clear();
    }
    cursor_ = cache_.accessor().Scan(cursor_.value_or(0), [&](const ItemView& item) {
      ExpectMatches(item);
      EXPECT_TRUE(scanned_.emplace(item.key).second) << "listed twice: " << item.key;
      if (!dice_.OneIn(50)) return ScanVerdict::kKeep;
      model_.Erase(std::string(item.key));
      return ScanVerdict::kDelete;
    });
    if (cursor_) return;
    for (const std::string& key : model_.undisturbed()) {
      EXPECT_TRUE(scanned_.contains(key) || model_.Find(key) == nullptr) << "not listed: " << key;
    }
  }

  void StepMaintainer() {
    for (size_t steps = dice_.Between(1, 3); steps > 0; --steps) cache_->StepMaintainer();
  }

  void StepCrawler() {
    if (dice_.OneIn(30)) cache_->RequestCrawl(ClassSet(dice_.Below(~size_t{0})));
    cache_->StepCrawler();
  }

  // Random values need no better dictionary, so now and then one is made to give way.
  void StepCompressor() {
    if (!scenario_.config.compresses) return;
    if (dice_.OneIn(10)) cache_->dictionaries().Adopt(NoiseDictionary());
    cache_->StepCompressor();
  }

  void MoveToFlash() {
    if (!flash_) return;
    CacheTuning& tuning = cache_->tuning();
    tuning.flash_item_size = dice_.OneIn(2) ? 0 : 128;
    tuning.flash_idle_seconds = dice_.OneIn(2) ? 0 : CacheTuning::kNeverIdle;
    tuning.flash_recall_rate = dice_.Between(1, 4);
    anywhere_.access().MoveAll();
  }

  void JumpClock() {
    if (dice_.OneIn(10)) cache_.clock().StepWallClock(std::chrono::hours(dice_.OneIn(2) ? 9 : -9));
    cache_.Advance(std::chrono::milliseconds(dice_.Below(dice_.OneIn(20) ? 200'000 : 1000)));
    model_.SetTime(cache_.now());
  }

  void Flush() {
    const Tick when = cache_.now() + (dice_.OneIn(2) ? 0 : dice_.Below(400));
    cache_->FlushAt(when);
    model_.FlushAt(when);
  }

  void Reassign() {
    const auto any_class = [&] {
      return static_cast<ClassId>(
          dice_.OneIn(2) ? kNoClass : dice_.Between(1, cache_->geometry().last_class()));
    };
    const ClassId from = any_class();
    reassigning_ = true;
    cache_->ReassignPage(cache_.accessor(), from, any_class());
    reassigning_ = false;
  }

  void Tune() {
    CacheTuning& tuning = cache_->tuning();
    tuning.segmented = !dice_.OneIn(4);
    tuning.hot_percent = dice_.OneIn(2) ? 0 : dice_.Between(1, 40);
    tuning.warm_percent = dice_.OneIn(2) ? 0 : dice_.Between(1, 40);
    tuning.hot_age_factor = dice_.OneIn(2) ? 0 : 0.2;
    tuning.warm_age_factor = dice_.OneIn(2) ? 0 : 2;
    tuning.temporary_ttl = dice_.OneIn(2) ? -1 : 61;
    tuning.pages_follow_demand = !dice_.OneIn(4);
    tuning.crawler_items_per_class = dice_.OneIn(2) ? 0 : 100;
  }

  void ChangeLimit() {
    const size_t limit = scenario_.config.memory_limit;
    cache_->SetMemoryLimit(dice_.Between(limit * 3 / 4, limit * 5 / 4));
  }

  const ModelScenario& scenario_;
  Dice dice_;
  const std::unique_ptr<FlashRig> flash_;
  TestCache cache_;
  WaitingAccessor anywhere_{cache_.accessor(), flash_.get()};
  ModelCache model_;
  std::deque<Upload> uploads_;
  std::deque<Download> downloads_;
  std::optional<uint64_t> cursor_;
  std::set<std::string> scanned_;
  std::unordered_set<uint64_t> generated_cas_;
  std::map<std::string, uint64_t> last_cas_;
  size_t evictions_ = 0;
  size_t refusals_ = 0;
  bool reassigning_ = false;
};

}  // namespace larder

#endif  // LARDER_TESTS_CACHE_MODEL_MODEL_RUN_H_
