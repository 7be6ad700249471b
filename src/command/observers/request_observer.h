#ifndef LARDER_COMMAND_OBSERVERS_REQUEST_OBSERVER_H_
#define LARDER_COMMAND_OBSERVERS_REQUEST_OBSERVER_H_

#include <cstdint>

#include "command/state/worker_state.h"
#include "larder/cache/operations.h"
#include "larder/protocol/request.h"

namespace larder {

// Tells watchers, `stats detail` and the verbose log of one connection's requests on keys.
class RequestObserver {
 public:
  RequestObserver(WorkerState& worker, int fd)
      : service_(worker.service), cache_(worker.cache), fd_(fd) {}

  // Whether any of the three is on. If not, the other methods need not be called.
  bool wanted() const {
    return service_.events.Wants(kFetchStream | kMutationStream | kDeletionStream) ||
           service_.counts_prefixes || service_.verbosity > 1;
  }

  // In memcached a write begins with a fetch, which its watchers see.
  void BeforeWrite(const HashedKey& key) const;

  // For a miss, the class is kNoClass.
  void OnFetch(const Request& request, ClassId class_id, uint32_t value_size) const;
  void OnStore(const Request& request, const WriteResult& result, int64_t ttl) const;
  void OnDelete(const Request& request, const WriteResult& result) const;
  void OnArithmetic(const Request& request) const;

 private:
  void PublishFetch(std::string_view key, ClassId class_id, uint32_t value_size) const;
  void Log(std::string_view command, const Request& request) const;

  ServiceState& service_;
  Accessor& cache_;
  const int fd_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_OBSERVERS_REQUEST_OBSERVER_H_
