// Where glog's LOG() lines go.
//
// A thread that logs only adds its line to a bounded queue, which a thread of the Log writes out.
// So a closed or stalled stream or a full disk costs lines, which are counted and reported once
// writing works again, and never holds up a client.

#ifndef LARDER_HOST_LOG_H_
#define LARDER_HOST_LOG_H_

#include <memory>
#include <string>
#include <string_view>

namespace larder {

struct LogSettings {
  // Empty, or after a warning if it cannot be opened: stderr. Lines in a file carry the time, and
  // errors go to stderr as well, so that whoever starts the server sees why it did not.
  std::string file;
};

// One at a time in a process, and made before other threads start. LOG(INFO) lines appear as they
// are, LOG(WARNING) lines after "larder: warning: " and LOG(ERROR) lines after "larder: ". If
// stderr is systemd's journal, each line also carries its priority.
class Log {
 public:
  explicit Log(const LogSettings& settings);
  Log(const Log&) = delete;
  Log& operator=(const Log&) = delete;
  ~Log();  // Flushes.

  // Whether warnings go to stderr as well as to a log file, as errors do. That is for the start,
  // while somebody is watching.
  void EchoWarnings(bool on);

  // Waits until the lines so far are written, but not for long if the stream is stalled.
  void Flush();

 private:
  class Sink;
  std::unique_ptr<Sink> sink_;
};

// As LOG(ERROR), for when there is no Log. It waits for stderr.
void WriteErrorWithoutLog(std::string_view message);

}  // namespace larder

#endif  // LARDER_HOST_LOG_H_
