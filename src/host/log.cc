#include "larder/host/log.h"

#include <fcntl.h>
#include <fmt/chrono.h>
#include <fmt/format.h>
#include <glog/logging.h>

#include <chrono>
#include <cstdlib>
#include <ctime>
#include <optional>
#include <string_view>
#include <utility>

#include "host/line_writer.h"
#include "larder/base/escape.h"
#include "larder/base/result.h"

namespace larder {
namespace {

constexpr std::chrono::milliseconds kLogFlushPatience(1000);
constexpr mode_t kLogFileMode = 0640;

std::string_view SeverityPrefix(google::LogSeverity severity) {
  if (severity == google::GLOG_INFO) return "";
  return severity == google::GLOG_WARNING ? "larder: warning: " : "larder: ";
}

#ifdef LARDER_GLOG_BEFORE_0_6
using LogTime = const std::tm*;
const std::tm& LocalTime(LogTime time) { return *time; }
#else
using LogTime = const google::LogMessageTime&;
const std::tm& LocalTime(LogTime time) { return time.tm(); }
#endif

// glog's own outputs all write from the thread that logs.
void SilenceGlogOutputs() {
  FLAGS_logtostderr = FLAGS_alsologtostderr = false;
#ifndef LARDER_GLOG_BEFORE_0_6
  FLAGS_logtostdout = false;
#endif
  FLAGS_stderrthreshold = google::GLOG_FATAL;
  for (const google::LogSeverity severity :
       {google::GLOG_INFO, google::GLOG_WARNING, google::GLOG_ERROR, google::GLOG_FATAL}) {
    google::SetLogDestination(severity, "");
  }
}

// glog asks for the local time at each line. Unless TZ is set, the C library then looks at the
// zone's file again, on the thread that logs.
void LoadTimeZoneOnce() {
  setenv("TZ", ":/etc/localtime", /*replace=*/0);
  tzset();
}

}  // namespace

class Log::Sink final : public google::LogSink {
 public:
  explicit Sink(UniqueFd file) {
    if (file) file_.emplace(std::move(file));
  }

  using google::LogSink::send;
  void send(google::LogSeverity severity, const char* /*path*/, const char* /*name*/, int /*line*/,
            LogTime time, const char* message, size_t size) override {
    // glog itself writes a fatal line to stderr, just before it ends the process.
    if (severity == google::GLOG_FATAL) return;
    const std::string_view prefix = SeverityPrefix(severity);
    if (!file_ || severity == google::GLOG_ERROR) stderr_.Add(prefix, {message, size});
    if (!file_) return;
    fmt::memory_buffer dated;
    fmt::format_to(fmt::appender(dated), "{:%F %T} {}", LocalTime(time), prefix);
    file_->Add({dated.data(), dated.size()}, {message, size});
  }

  void Flush() {
    stderr_.Flush(kLogFlushPatience);
    if (file_) file_->Flush(kLogFlushPatience);
  }

 private:
  LineWriter stderr_{UniqueFd()};
  std::optional<LineWriter> file_;
};

Log::Log(const LogSettings& settings) {
  LoadTimeZoneOnce();
  UniqueFd file;
  std::optional<Error> failure;
  if (!settings.file.empty()) {
    // O_NONBLOCK, because a named pipe without a reader would hold up the start.
    constexpr int kFlags = O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
    file.Reset(open(settings.file.c_str(), kFlags, kLogFileMode));
    if (!file) failure = ErrnoError("cannot open the log file " + Printable(settings.file));
  }
  sink_ = std::make_unique<Sink>(std::move(file));

  SilenceGlogOutputs();
  google::InitGoogleLogging("larder");
  google::AddLogSink(sink_.get());
  if (failure) LOG(WARNING) << failure->message << "; logging to stderr";
}

Log::~Log() {
  google::RemoveLogSink(sink_.get());
  google::ShutdownGoogleLogging();
  Flush();
}

void Log::Flush() { sink_->Flush(); }

}  // namespace larder
