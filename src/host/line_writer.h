#ifndef LARDER_HOST_LINE_WRITER_H_
#define LARDER_HOST_LINE_WRITER_H_

#include <chrono>
#include <cstddef>
#include <memory>
#include <string_view>
#include <thread>

#include "larder/base/numbers.h"
#include "larder/base/unique_fd.h"

namespace larder {

// Writes lines to a stream that may be slow, stalled or broken, from a thread of its own.
// O_NONBLOCK would not do: it has no effect on files, and changes a pipe for all who share it.
// Safe to call from any thread.
class LineWriter {
 public:
  static constexpr size_t kMaxQueuedBytes = 256 * kKiB;

  // Writes to `file`, or to whatever is stderr at the time if there is none. The notice of lost
  // lines starts with `warning_prefix`.
  LineWriter(UniqueFd file, std::string_view warning_prefix);
  LineWriter(const LineWriter&) = delete;
  LineWriter& operator=(const LineWriter&) = delete;
  ~LineWriter();  // Drops what is still queued.

  // Queues `prefix`, `text` and a newline, or counts the line as lost. Never waits for the stream,
  // and allocates nothing.
  void Add(std::string_view prefix, std::string_view text);

  // Returns whether the queue was emptied in time.
  bool Flush(std::chrono::milliseconds timeout);

 private:
  struct Queue;
  // Shared with the thread, which is left behind if it is stuck in a write at the end.
  const std::shared_ptr<Queue> queue_;
  std::thread thread_;
};

}  // namespace larder

#endif  // LARDER_HOST_LINE_WRITER_H_
