#include "host/line_writer.h"

#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <string>
#include <utility>

#include "larder/base/background_thread.h"

namespace larder {
namespace {

// Returns what could not be written.
std::string_view WriteUntilError(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(fd, bytes.data(), bytes.size());
    if (count > 0) {
      bytes.remove_prefix(static_cast<size_t>(count));
    } else if (count < 0 && errno == EAGAIN) {
      pollfd stream = {.fd = fd, .events = POLLOUT};
      poll(&stream, 1, -1);
    } else if (count == 0 || errno != EINTR) {
      break;
    }
  }
  return bytes;
}

bool WriteLossNotice(int fd, std::string_view prefix, size_t lines) {
  fmt::memory_buffer notice;
  fmt::format_to(fmt::appender(notice), "{}{} log {} lost\n", prefix, lines,
                 lines == 1 ? "line was" : "lines were");
  return WriteUntilError(fd, {notice.data(), notice.size()}).empty();
}

// So that the thread never takes a signal that is meant for the server.
template <typename Function>
std::thread StartThreadWithSignalsBlocked(Function function) {
  sigset_t all{};
  sigset_t old{};
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &old);
  std::thread thread(std::move(function));
  pthread_sigmask(SIG_SETMASK, &old, nullptr);
  return thread;
}

}  // namespace

struct LineWriter::Queue {
  void WriteUntilClosed() {
    NameThisThread("larder-log");
    const int fd = file ? file.get() : STDERR_FILENO;
    size_t unreported = 0;
    std::unique_lock lock(mutex);
    while (true) {
      filled.wait(lock, [this] { return closed || !waiting.empty(); });
      if (closed) return;
      writing.swap(waiting);
      unreported += std::exchange(refused, 0);
      lock.unlock();
      unreported += static_cast<size_t>(std::ranges::count(WriteUntilError(fd, writing), '\n'));
      if (unreported > 0 && WriteLossNotice(fd, warning_prefix, unreported)) unreported = 0;
      lock.lock();
      writing.clear();
      written.notify_all();
    }
  }

  UniqueFd file;
  std::string warning_prefix;
  std::mutex mutex;  // Guards the rest. The thread reads `writing` without it.
  std::condition_variable filled;
  std::condition_variable written;
  std::string waiting;
  std::string writing;
  size_t refused = 0;  // Lines for which `waiting` had no room.
  bool closed = false;
};

LineWriter::LineWriter(UniqueFd file, std::string_view warning_prefix)
    : queue_(std::make_shared<Queue>()) {
  queue_->file = std::move(file);
  queue_->warning_prefix = warning_prefix;
  queue_->waiting.reserve(kMaxQueuedBytes);
  queue_->writing.reserve(kMaxQueuedBytes);
  thread_ = StartThreadWithSignalsBlocked([queue = queue_] { queue->WriteUntilClosed(); });
}

LineWriter::~LineWriter() {
  std::unique_lock lock(queue_->mutex);
  queue_->closed = true;
  queue_->filled.notify_one();
  const bool in_a_write = !queue_->writing.empty();
  lock.unlock();
  if (in_a_write) {
    thread_.detach();
  } else {
    thread_.join();
  }
}

void LineWriter::Add(std::string_view prefix, std::string_view text) {
  const std::lock_guard lock(queue_->mutex);
  if (queue_->waiting.size() + prefix.size() + text.size() >= kMaxQueuedBytes) {
    ++queue_->refused;
    return;
  }
  queue_->waiting.append(prefix).append(text).push_back('\n');
  queue_->filled.notify_one();
}

bool LineWriter::Flush(std::chrono::milliseconds timeout) {
  std::unique_lock lock(queue_->mutex);
  return queue_->written.wait_for(
      lock, timeout, [this] { return queue_->waiting.empty() && queue_->writing.empty(); });
}

}  // namespace larder
