#ifndef LARDER_COMMAND_KEYS_KEY_COMMANDS_H_
#define LARDER_COMMAND_KEYS_KEY_COMMANDS_H_

#include <span>

#include "command/observers/request_observer.h"
#include "command/state/worker_state.h"
#include "larder/base/output_queue.h"
#include "larder/protocol/replies.h"
#include "larder/protocol/request.h"

namespace larder {

inline void SetUpcoming(UpcomingKey& key, const Request& request) {
  key.text = request.key;
  key.will_store = request.command == Command::kStore;
}

// The one implementation, for all three protocols, of the commands on a key. It lives for one
// batch.
class KeyCommands {
 public:
  KeyCommands(WorkerState& worker, int fd, OutputQueue& out);

  // Runs requests that are complete and need no more than the cache, in order. Their memory
  // accesses overlap, since buckets and items are prefetched ahead.
  //
  // Returns how many it ran. It stops after a request that takes Accessor::work past `work_limit`,
  // and before a request whose value has yet to be read from flash.
  size_t Run(std::span<const Request> requests, uint64_t work_limit);

  // For a request whose value follows it. False if it has to wait for flash.
  bool Store(const Request& request, IncomingValue& value);
  void RefuseTooLarge(const Request& request);

 private:
  // Prefetches the items of the first few keys, and returns the others.
  std::span<UpcomingKey> PrefetchStep(std::span<UpcomingKey> keys) const;
  // Has the values that these requests need read from flash.
  void NoteNeedsOfRest(std::span<const Request> requests, std::span<UpcomingKey> not_prefetched);

  // For plain requests. Get returns false if the item is such that it takes a Fetch.
  bool Get(const Request& request, const HashedKey& key);
  void AnswerMiss(const Request& request, const HashedKey& key);
  void Set(const Request& request, const HashedKey& key);

  // The others that run a request return false if it has to wait for flash.
  bool RunOther(const Request& request, const HashedKey& key);
  bool Fetch(const Request& request, const HashedKey& key);
  FlashOutcome FetchFromFlash(const Request& request, const HashedKey& key,
                              const FetchOptions& options, ClassId& class_id, uint32_t& value_size);
  FetchOptions FetchOptionsFor(const Request& request) const;
  ItemFacts MetaFacts(const ItemView& item, const FetchOptions& options, bool won) const;
  void AnswerHit(const Request& request, const ItemView& item, const ItemFacts& facts);
  bool FillMiss(const Request& request, const HashedKey& key);
  bool Store(const Request& request, const HashedKey& key, ValueSource value);
  bool JoinOnFlash(const Request& request, const HashedKey& key, ValueSource value);
  StoreOptions StoreOptionsFor(const Request& request) const;
  void ConcludeStore(const Request& request, const HashedKey& key, const WriteResult& result);
  void Delete(const Request& request, const HashedKey& key);
  bool Adjust(const Request& request, const HashedKey& key);
  void Describe(const Request& request, const HashedKey& key);

  Tick ExpiryFor(int64_t time) const { return timeline_.ExpiryFor(time, now_); }
  std::optional<Tick> ExpiryFor(const std::optional<int64_t>& time) const {
    return time ? std::optional(ExpiryFor(*time)) : std::nullopt;
  }
  // As TrafficProbe takes it.
  int64_t TtlOf(Tick expiry) const;

  WorkerState& worker_;
  Accessor& cache_;
  const Timeline& timeline_;
  const Tick now_;
  const RequestObserver observer_;
  const bool observed_;
  OutputQueue& out_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_KEYS_KEY_COMMANDS_H_
