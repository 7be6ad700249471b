#include "larder/host/log.h"

#include <fcntl.h>
#include <fmt/chrono.h>
#include <fmt/format.h>
#include <glog/logging.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <optional>
#include <string_view>
#include <utility>

#include "host/line_writer.h"
#include "larder/base/escape.h"
#include "larder/base/result.h"

namespace larder {
namespace {

constexpr std::chrono::milliseconds kLogFlushTimeout(1000);
constexpr mode_t kLogFileMode = 0640;

// JOURNAL_STREAM is inherited, and so may be about another stream than this process's.
bool StderrIsJournal() {
  const char* const journal = std::getenv("JOURNAL_STREAM");
  struct stat status {};
  return journal != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
         journal == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

// The journal takes a "<N>" at the start of a line for its syslog priority.
std::string_view SeverityPrefix(google::LogSeverity severity, bool for_journal) {
  constexpr size_t kPrioritySize = 3;
  std::string_view prefix = "<3>larder: ";
  if (severity == google::GLOG_INFO) prefix = "<6>";
  if (severity == google::GLOG_WARNING) prefix = "<4>larder: warning: ";
  return prefix.substr(for_journal ? 0 : kPrioritySize);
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
    if (file) file_.emplace(std::move(file), SeverityPrefix(google::GLOG_WARNING, false));
  }

  using google::LogSink::send;
  void send(google::LogSeverity severity, const char* /*path*/, const char* /*name*/, int /*line*/,
            LogTime time, const char* message, size_t size) override {
    // glog itself writes a fatal line to stderr, just before it ends the process.
    if (severity == google::GLOG_FATAL) return;
    if (!file_ || severity >= (echoes_warnings_ ? google::GLOG_WARNING : google::GLOG_ERROR)) {
      stderr_.Add(SeverityPrefix(severity, to_journal_), {message, size});
    }
    if (!file_) return;
    fmt::memory_buffer dated;
    fmt::format_to(fmt::appender(dated), "{:%F %T} {}", LocalTime(time),
                   SeverityPrefix(severity, false));
    file_->Add({dated.data(), dated.size()}, {message, size});
  }

  void EchoWarnings(bool on) { echoes_warnings_ = on; }

  void Flush() {
    stderr_.Flush(kLogFlushTimeout);
    if (file_) file_->Flush(kLogFlushTimeout);
  }

 private:
  const bool to_journal_ = StderrIsJournal();
  LineWriter stderr_{UniqueFd(), SeverityPrefix(google::GLOG_WARNING, to_journal_)};
  std::optional<LineWriter> file_;
  std::atomic<bool> echoes_warnings_ = false;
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

void Log::EchoWarnings(bool on) { sink_->EchoWarnings(on); }

void Log::Flush() { sink_->Flush(); }

void WriteErrorWithoutLog(std::string_view message) {
  std::cerr << SeverityPrefix(google::GLOG_ERROR, StderrIsJournal()) << message << '\n';
}

}  // namespace larder
