#include "command/observers/request_observer.h"

#include <fmt/format.h>
#include <glog/logging.h>

#include <array>

#include "larder/base/escape.h"
#include "larder/base/inlining.h"

namespace larder {
namespace {

std::string_view StoreCommandName(const Request& request) {
  constexpr std::array<std::string_view, 5> kNames = {"set", "add", "replace", "append", "prepend"};
  if (request.expected_cas && request.mode == StoreMode::kSet) return "cas";
  return kNames[static_cast<size_t>(request.mode)];
}

std::string_view StoreStatusName(const Request& request, WriteStatus status) {
  switch (status) {
    case WriteStatus::kDone:
      return "stored";
    case WriteStatus::kCasMismatch:
      return "exists";
    case WriteStatus::kNotFound:
      return request.expected_cas ? "not_found" : "not_stored";
    case WriteStatus::kTooLarge:
      return "too_large";
    case WriteStatus::kNoMemory:
      return "no_memory";
    default:
      return "not_stored";
  }
}

}  // namespace

OUT_OF_LINE void RequestObserver::BeforeWrite(const HashedKey& key) const {
  if (!service_.events.Wants(kFetchStream)) return;
  ClassId class_id = kNoClass;
  uint32_t value_size = 0;
  cache_.Inspect(key, [&](const ItemView& item) {
    class_id = item.class_id;
    value_size = item.value_size;
  });
  PublishFetch(key.text, class_id, value_size);
}

OUT_OF_LINE void RequestObserver::OnFetch(const Request& request, ClassId class_id,
                                          uint32_t value_size) const {
  const bool hit = class_id != kNoClass;
  Log(request.ttl ? "touch" : "get", request);
  if (service_.counts_prefixes) {
    service_.prefixes.Count(request.key,
                            hit ? PrefixStats::Access::kHit : PrefixStats::Access::kMiss);
  }
  if (service_.events.Wants(kFetchStream)) PublishFetch(request.key, class_id, value_size);
}

OUT_OF_LINE void RequestObserver::OnStore(const Request& request, const WriteResult& result,
                                          int64_t ttl) const {
  Log(StoreCommandName(request), request);
  if (service_.counts_prefixes) service_.prefixes.Count(request.key, PrefixStats::Access::kStore);
  if (!service_.events.Wants(kMutationStream)) return;
  service_.events.Publish(
      kMutationStream,
      fmt::format("type=item_store key={} status={} cmd={} ttl={} clsid={} cfd={} size={}",
                  UriEncode(request.key), StoreStatusName(request, result.status),
                  StoreCommandName(request), ttl, result.class_id, fd_,
                  result.status == WriteStatus::kDone ? result.value_size : request.value_size));
}

OUT_OF_LINE void RequestObserver::OnDelete(const Request& request,
                                           const WriteResult& result) const {
  Log("delete", request);
  if (service_.counts_prefixes) service_.prefixes.Count(request.key, PrefixStats::Access::kDelete);
  const bool removed = result.status == WriteStatus::kDone && !request.invalidates;
  if (!removed || !service_.events.Wants(kDeletionStream)) return;
  service_.events.Publish(
      kDeletionStream,
      fmt::format("type=deleted key={} cmd={} clsid={} size={}", UriEncode(request.key),
                  request.dialect == Dialect::kMeta ? "md" : "delete", result.class_id,
                  result.value_size));
}

OUT_OF_LINE void RequestObserver::OnArithmetic(const Request& request) const {
  Log(request.decrements ? "decr" : "incr", request);
}

void RequestObserver::PublishFetch(std::string_view key, ClassId class_id,
                                   uint32_t value_size) const {
  constexpr std::array kMisses = {"not_found", "expired", "flushed"};  // By MissCause.
  const char* const status =
      class_id != kNoClass ? "found" : kMisses[static_cast<size_t>(cache_.last_miss())];
  service_.events.Publish(kFetchStream,
                          fmt::format("type=item_get key={} status={} clsid={} cfd={} size={}",
                                      UriEncode(key), status, class_id, fd_, value_size));
}

void RequestObserver::Log(std::string_view command, const Request& request) const {
  LOG_IF(INFO, service_.verbosity > 1)
      << fmt::format("<{} {} {}", fd_, command, Printable(request.key));
}

}  // namespace larder
