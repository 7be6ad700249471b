#include "command/keys/key_commands.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "larder/base/inlining.h"
#include "larder/protocol/plain_replies.h"

namespace larder {
namespace {

// Items are prefetched this many at a time, while the same number of requests before them run.
// Asking for a whole batch's at once fills the processor's queue of misses, and it then stands
// idle.
constexpr size_t kPrefetchStep = 4;

class ItemLoan final : public OutputQueue::Loan {
 public:
  explicit ItemLoan(ItemRef pinned) : item(std::move(pinned)) {}

  const ItemRef item;
};

void LendValue(const ItemView& item, OutputQueue& out) {
  auto loan = std::make_unique<ItemLoan>(item.Pin());
  const ItemRef& pinned = loan->item;
  out.Hold(std::move(loan));
  pinned.ForEachPart([&](std::string_view part) { out.AppendLent(part); });
}

// The value is sent from where it lies, or expanded as it is sent.
OUT_OF_LINE void WriteLargeHit(const Request& request, const ItemView& item, const ItemFacts& facts,
                               Accessor& cache, OutputQueue& out) {
  if (!BeginHit(request, facts, out)) return;
  if (item.compressed) {
    out.AppendGenerated(cache.Stream(item), item.value_size);
  } else {
    LendValue(item, out);
  }
  EndHit(request, out);
}

Tick ReadClock(Accessor& cache) {
  cache.ReadClock();
  return cache.now();
}

}  // namespace

KeyCommands::KeyCommands(WorkerState& worker, int fd, OutputQueue& out)
    : worker_(worker),
      cache_(worker.cache),
      timeline_(worker.service.cache.timeline()),
      now_(ReadClock(worker.cache)),
      observer_(worker, fd),
      observed_(observer_.wanted()),
      out_(out) {}

HOT_PATH size_t KeyCommands::Run(std::span<const Request> requests, uint64_t work_limit) {
  const std::span keys = std::span(worker_.keys).first(requests.size());
  auto next_key = keys.begin();
  for (const Request& request : requests) SetUpcoming(*next_key++, request);
  cache_.PrefetchBuckets(keys);
  std::span not_prefetched = PrefetchStep(keys);

  size_t done = 0;
  for (const Request& request : requests) {
    if (done % kPrefetchStep == 0) not_prefetched = PrefetchStep(not_prefetched);
    const HashedKey& key = keys[done++];
    if (IsPlainGet(request) && Get(request, key)) continue;
    if (IsPlainSet(request)) {
      Set(request, key);
    } else if (!RunOther(request, key)) {
      NoteNeedsOfRest(requests.subspan(--done), not_prefetched);
      break;
    }
    if (cache_.work() >= work_limit) break;
  }
  return done;
}

std::span<UpcomingKey> KeyCommands::PrefetchStep(std::span<UpcomingKey> keys) const {
  const size_t count = std::min(kPrefetchStep, keys.size());
  if (count > 0) cache_.PrefetchItems(keys.first(count));
  return keys.subspan(count);
}

OUT_OF_LINE HOT_PATH bool KeyCommands::RunOther(const Request& request, const HashedKey& key) {
  switch (request.command) {
    case Command::kFetch:
      return Fetch(request, key);
    case Command::kStore:
      return Store(request, key, request.value);
    case Command::kArithmetic:
      return Adjust(request, key);
    case Command::kDelete:
      Delete(request, key);
      break;
    case Command::kDescribe:
      Describe(request, key);
      break;
    case Command::kNoop:
      WriteNoop(request, out_);
      break;
    default:
      WriteRefusal(request, out_);
  }
  return true;
}

OUT_OF_LINE void KeyCommands::NoteNeedsOfRest(std::span<const Request> requests,
                                              std::span<UpcomingKey> not_prefetched) {
  cache_.PrefetchItems(not_prefetched);
  worker_.flash->NoteNeeds(requests);
}

bool KeyCommands::Get(const Request& request, const HashedKey& key) {
  ClassId class_id = kNoClass;
  uint32_t value_size = 0;
  if (const LockedValue found = cache_.Get(key); found.outcome == GetOutcome::kHit) [[likely]] {
    WritePlainHit(request, found, out_);
    class_id = found.class_id;
    value_size = static_cast<uint32_t>(found.value.size());
  } else {
    if (found.outcome == GetOutcome::kMiss) AnswerMiss(request, key);
    return found.outcome == GetOutcome::kMiss;
  }
  worker_.probe.OnRead(key.text, key.hash, /*hit=*/true, value_size);
  if (observed_) observer_.OnFetch(request, class_id, value_size);
  return true;
}

void KeyCommands::AnswerMiss(const Request& request, const HashedKey& key) {
  WriteMiss(request, out_);
  worker_.probe.OnRead(key.text, key.hash, /*hit=*/false, 0);
  if (observed_) observer_.OnFetch(request, kNoClass, 0);
}

void KeyCommands::Set(const Request& request, const HashedKey& key) {
  if (observed_) observer_.BeforeWrite(key);
  const Tick expiry = ExpiryFor(request.ttl.value_or(0));
  ConcludeStore(request, key, cache_.Set(key, request.flags, expiry, request.value));
}

bool KeyCommands::Fetch(const Request& request, const HashedKey& key) {
  const FetchOptions options = FetchOptionsFor(request);
  ClassId class_id = kNoClass;
  uint32_t value_size = 0;
  const auto on_hit = [&](const ItemView& item, bool won) {
    class_id = item.class_id;
    value_size = item.value_size;
    AnswerHit(request, item, MetaFacts(item, options, won));
  };
  while (!cache_.Fetch(key, options, on_hit)) {
    if (cache_.last_miss() == MissCause::kOnFlash) [[unlikely]] {
      const FlashOutcome outcome = FetchFromFlash(request, key, options, class_id, value_size);
      if (outcome == FlashOutcome::kNeedsRecord) return false;
      if (outcome == FlashOutcome::kDone) break;
      continue;
    }
    if (!request.ttl_if_created) {
      WriteMiss(request, out_);
      break;
    }
    if (FillMiss(request, key)) break;
  }

  if (!options.new_expiry) [[likely]] {
    worker_.probe.OnRead(key.text, key.hash, class_id != kNoClass, value_size);
  } else if (request.wants_value) {
    worker_.probe.OnRead(key.text, key.hash, class_id != kNoClass, value_size);
    worker_.probe.OnNewTtl(key.hash, TtlOf(*options.new_expiry));
  } else {
    worker_.probe.OnTouch(key.text, key.hash, TtlOf(*options.new_expiry));
  }
  if (observed_) observer_.OnFetch(request, class_id, value_size);
  return true;
}

OUT_OF_LINE FlashOutcome KeyCommands::FetchFromFlash(const Request& request, const HashedKey& key,
                                                     const FetchOptions& options, ClassId& class_id,
                                                     uint32_t& value_size) {
  FlashWorker& flash = *worker_.flash;
  return flash.Fetch(key, options, [&](const ItemView& item, bool won) {
    class_id = item.class_id;
    value_size = item.value_size;
    const ItemFacts facts = MetaFacts(item, options, won);
    if (request.wants_value && !flash.IsBetterNotCopied(item)) {
      WriteHit(request, facts, item.small_value, out_);
    } else if (BeginHit(request, facts, out_)) {
      flash.SendWithoutCopy(item, out_);
      EndHit(request, out_);
    }
  });
}

FetchOptions KeyCommands::FetchOptionsFor(const Request& request) const {
  FetchOptions options{.new_expiry = ExpiryFor(request.ttl),
                       .counts_as_use = !request.leaves_unused,
                       .reads_value = request.wants_value,
                       .may_win = request.dialect == Dialect::kMeta};
  // R wins when the TTL that a client would be told, which is rounded up, is below its number.
  if (request.recache_ttl > 0) {
    options.recache_sees_new_expiry = request.recache_follows_ttl;
    options.recache_before =
        std::max(ExpiryFor(request.recache_ttl), kTicksPerSecond) - kTicksPerSecond + 1;
  }
  return options;
}

ItemFacts KeyCommands::MetaFacts(const ItemView& item, const FetchOptions& options,
                                 bool won) const {
  ItemFacts facts{.cas = item.cas, .flags = item.flags, .value_size = item.value_size};
  facts.ttl_before = SecondsLeft(item.expiry, now_);
  facts.ttl_after = options.new_expiry ? SecondsLeft(*options.new_expiry, now_) : facts.ttl_before;
  facts.idle_seconds = SecondsSince(item.last_access, now_);
  facts.fetched_before = item.fetched;
  facts.stale = item.marks.stale;
  facts.win_sent_before = item.marks.win_sent;
  facts.won = won;
  return facts;
}

void KeyCommands::AnswerHit(const Request& request, const ItemView& item, const ItemFacts& facts) {
  if (item.large) [[unlikely]]
    return WriteLargeHit(request, item, facts, cache_, out_);
  WriteHit(request, facts, item.small_value, out_);
}

// Stores an empty item, which the client wins the right to fill. False if another client's came
// first.
OUT_OF_LINE bool KeyCommands::FillMiss(const Request& request, const HashedKey& key) {
  const WriteResult result =
      cache_.Store(key,
                   {.mode = StoreMode::kAdd,
                    .expiry = ExpiryFor(*request.ttl_if_created),
                    .marks = {.win_sent = true, .binary_key = request.binary_key},
                    .fills_miss = true,
                    .leaves_unused = request.leaves_unused,
                    .new_cas = request.new_cas},
                   std::string_view());
  if (result.status == WriteStatus::kAlreadyExists) return false;
  const ItemFacts facts{.cas = result.cas,
                        .ttl_after = SecondsLeft(result.expiry, now_),
                        .created = true,
                        .won = true};
  if (result.status != WriteStatus::kDone) {
    WriteOutcome(request, result.status, facts, 0, out_);
  } else {
    WriteHit(request, facts, {}, out_);
  }
  return true;
}

bool KeyCommands::Store(const Request& request, IncomingValue& value) {
  if (Store(request, cache_.Hash(request.key), value)) return true;
  worker_.flash->NoteNeeds({&request, 1});
  return false;
}

bool KeyCommands::Store(const Request& request, const HashedKey& key, ValueSource value) {
  if (observed_) observer_.BeforeWrite(key);
  const WriteResult result = cache_.Store(key, StoreOptionsFor(request), value);
  if (result.status == WriteStatus::kOnFlash) [[unlikely]]
    return JoinOnFlash(request, key, value);
  ConcludeStore(request, key, result);
  return true;
}

OUT_OF_LINE bool KeyCommands::JoinOnFlash(const Request& request, const HashedKey& key,
                                          ValueSource value) {
  const WriteResult result = worker_.flash->Retry(key, [&](const FlashRecord* record) {
    StoreOptions options = StoreOptionsFor(request);
    options.flash_record = record;
    return cache_.Store(key, options, value);
  });
  if (result.status == WriteStatus::kOnFlash) return false;
  ConcludeStore(request, key, result);
  return true;
}

void KeyCommands::RefuseTooLarge(const Request& request) {
  const HashedKey key = cache_.Hash(request.key);
  ConcludeStore(request, key, cache_.RefuseTooLarge(key, StoreOptionsFor(request)));
}

StoreOptions KeyCommands::StoreOptionsFor(const Request& request) const {
  const bool creates = JoinsValues(request.mode) && request.ttl_if_created;
  return {.mode = request.mode,
          .flags = request.flags,
          .expiry = ExpiryFor((creates ? request.ttl_if_created : request.ttl).value_or(0)),
          .marks = {.binary_key = request.binary_key},
          .creates = creates,
          .accepts_older_cas = request.invalidates,
          .expected_cas = request.expected_cas,
          .new_cas = request.new_cas};
}

void KeyCommands::ConcludeStore(const Request& request, const HashedKey& key,
                                const WriteResult& result) {
  const bool stored = result.status == WriteStatus::kDone;
  if (stored) [[likely]] {
    WriteStored(request, result.value_size, result.cas, out_);
    worker_.probe.OnWrite(key.text, key.hash, result.value_size, TtlOf(result.expiry));
  } else {
    WriteOutcome(request, result.status, {.cas = result.cas, .value_size = request.value_size}, 0,
                 out_);
    worker_.probe.OnTouch(key.text, key.hash, TrafficProbe::kKeepTtl);
  }
  if (!observed_) return;
  observer_.OnStore(request, result,
                    TtlOf(stored ? result.expiry : StoreOptionsFor(request).expiry));
}

OUT_OF_LINE void KeyCommands::Delete(const Request& request, const HashedKey& key) {
  if (observed_) observer_.BeforeWrite(key);
  const WriteResult result = cache_.Delete(key, {.invalidates = request.invalidates,
                                                 .empties = request.empties,
                                                 .flags = request.flags,
                                                 .new_expiry = ExpiryFor(request.ttl),
                                                 .expected_cas = request.expected_cas,
                                                 .new_cas = request.new_cas});
  WriteOutcome(request, result.status, {}, 0, out_);
  if (request.invalidates || request.empties || result.status == WriteStatus::kCasMismatch) {
    worker_.probe.OnTouch(key.text, key.hash, TrafficProbe::kKeepTtl);
  } else {
    worker_.probe.OnDelete(key.text, key.hash);
  }
  if (observed_) observer_.OnDelete(request, result);
}

OUT_OF_LINE bool KeyCommands::Adjust(const Request& request, const HashedKey& key) {
  if (observed_) observer_.BeforeWrite(key);
  const auto adjust = [&](const FlashRecord* record) {
    return cache_.Adjust(key, {.decrements = request.decrements,
                               .delta = request.delta,
                               .expiry_if_created = ExpiryFor(request.ttl_if_created),
                               .initial = request.initial,
                               .marks_if_created = {.binary_key = request.binary_key},
                               .new_expiry = ExpiryFor(request.ttl),
                               .expected_cas = request.expected_cas,
                               .new_cas = request.new_cas,
                               .flash_record = record});
  };
  WriteResult result = adjust(nullptr);
  if (result.status == WriteStatus::kOnFlash) result = worker_.flash->Retry(key, adjust);
  if (result.status == WriteStatus::kOnFlash) return false;
  WriteOutcome(request, result.status,
               {.cas = result.cas,
                .ttl_before = SecondsLeft(result.previous_expiry, now_),
                .ttl_after = SecondsLeft(result.expiry, now_),
                .created = result.created},
               result.number, out_);
  if (result.status == WriteStatus::kDone) {
    worker_.probe.OnWrite(key.text, key.hash, result.value_size, TtlOf(result.expiry));
  } else {
    worker_.probe.OnTouch(key.text, key.hash, TrafficProbe::kKeepTtl);
  }
  if (observed_) observer_.OnArithmetic(request);
  return true;
}

OUT_OF_LINE void KeyCommands::Describe(const Request& request, const HashedKey& key) {
  ++worker_.service.counters.descriptions;
  const bool found = cache_.Inspect(key, [&](const ItemView& item) {
    WriteDescription(request,
                     {.cas = item.cas,
                      .ttl_before = SecondsLeft(item.expiry, now_),
                      .idle_seconds = SecondsSince(item.last_access, now_),
                      .fetched_before = item.fetched},
                     item.class_id, item.item_size, out_);
  });
  if (!found) WriteMiss(request, out_);
}

int64_t KeyCommands::TtlOf(Tick expiry) const {
  if (expiry == kNever) return 0;
  return expiry > now_ ? SecondsLeft(expiry, now_) : -1;
}

}  // namespace larder
