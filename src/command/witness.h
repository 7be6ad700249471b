#ifndef LARDER_COMMAND_WITNESS_H_
#define LARDER_COMMAND_WITNESS_H_

#include <cstdint>

#include "command/service_state.h"
#include "larder/cache/operations.h"
#include "larder/protocol/request.h"

namespace larder {

// Tells watchers, `stats detail` and the verbose log of one connection's requests on keys.
class Witness {
 public:
  Witness(ServiceState& service, int fd) : service_(service), fd_(fd) {}

  // Whether anyone listens. If not, the rest need not be called.
  bool wanted() const {
    return service_.events.Wants(kFetchStream | kMutationStream | kDeletionStream) ||
           service_.counts_prefixes || service_.verbosity > 1;
  }

  // For a miss, the class is kNoClass.
  void OnFetch(const Request& request, ClassId class_id, uint32_t value_size) const;
  void OnStore(const Request& request, const WriteResult& result, int64_t ttl) const;
  void OnDelete(const Request& request, const WriteResult& result) const;
  void OnArithmetic(const Request& request) const;

 private:
  void Log(std::string_view command, const Request& request) const;

  ServiceState& service_;
  const int fd_;
};

}  // namespace larder

#endif  // LARDER_COMMAND_WITNESS_H_
