// The keys of a listing, in a temporary file without a name.
//
// A listing is read to its end before anything is done with it. That frees memcached's only
// crawler soonest, and gives progress a total. The file keeps a large cache's keys out of the
// memory of a host that the cache may already fill.

#ifndef LARDER_CTL_TRANSFER_KEY_SPOOL_H_
#define LARDER_CTL_TRANSFER_KEY_SPOOL_H_

#include <cstdint>
#include <cstdio>
#include <string_view>
#include <utility>

#include "ctl/connection/server_link.h"
#include "ctl/display/console.h"
#include "larder/base/c_ptr.h"
#include "larder/base/function_ref.h"

namespace larder {

class KeySpool {
 public:
  static Result<KeySpool> Collect(ServerLink& link, std::string_view prefix, Console& console);

  uint64_t size() const { return size_; }
  // Ignores values too high to be the server's own, since a client can choose any.
  uint64_t highest_cas() const { return highest_cas_; }

  Status ForEach(FunctionRef<Status(std::string_view key)> visit);

 private:
  using File = CPtr<std::FILE, std::fclose>;

  explicit KeySpool(File file) : file_(std::move(file)) {}
  static Result<File> MakeFile();
  Status Add(std::string_view key);

  File file_;
  uint64_t size_ = 0;
  uint64_t highest_cas_ = 0;
};

}  // namespace larder

#endif  // LARDER_CTL_TRANSFER_KEY_SPOOL_H_
