// Reads by threads, for hosts that refuse io_uring. What the page cache holds is copied at once.

#include <sys/eventfd.h>

#include <condition_variable>
#include <mutex>
#include <stop_token>
#include <thread>
#include <utility>
#include <vector>

#include "flash/read_queue.h"
#include "larder/base/background_thread.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

class ReadPool final : public ReadQueue {
 public:
  ReadPool(UniqueFd ended_signal, size_t threads) : ended_signal_(std::move(ended_signal)) {
    for (auto* reads : {&pushed_, &collected_, &queued_, &ended_}) reads->reserve(kDepth);
    for (size_t i = 0; i < threads; ++i) {
      threads_.emplace_back([this](const std::stop_token& stop) { Work(stop); });
    }
  }

  void Push(DiskRead& read) override {
    read.result = read.file->ReadCached(read.offset, read.bytes);
    (read.result == std::ssize(read.bytes) ? collected_ : pushed_).push_back(&read);
  }

  void Submit() override {
    if (pushed_.empty()) return;
    {
      const std::lock_guard lock(mutex_);
      queued_.insert(queued_.end(), pushed_.begin(), pushed_.end());
    }
    if (pushed_.size() == 1) {
      has_work_.notify_one();
    } else {
      has_work_.notify_all();
    }
    pushed_.clear();
  }

  void Collect(FunctionRef<void(const DiskRead&)> on_ended) override {
    {
      const std::lock_guard lock(mutex_);
      eventfd_t signals = 0;
      if (!ended_.empty()) eventfd_read(ended_signal_.get(), &signals);
      collected_.insert(collected_.end(), ended_.begin(), ended_.end());
      ended_.clear();
    }
    for (const DiskRead* read : collected_) on_ended(*read);
    collected_.clear();
  }

  int descriptor() const override { return ended_signal_.get(); }

 private:
  void Work(const std::stop_token& stop) {
    NameThisThread("flash-reader");
    std::unique_lock lock(mutex_);
    while (has_work_.wait(lock, stop, [this] { return !queued_.empty(); })) {
      DiskRead& read = *queued_.front();
      queued_.erase(queued_.begin());
      lock.unlock();
      read.result = read.file->Read(read.offset, read.bytes);
      lock.lock();
      if (ended_.empty()) eventfd_write(ended_signal_.get(), 1);
      ended_.push_back(&read);
    }
  }

  const UniqueFd ended_signal_;

  // For the owning thread alone.
  std::vector<DiskRead*> pushed_;
  std::vector<DiskRead*> collected_;

  std::mutex mutex_;
  std::condition_variable_any has_work_;
  std::vector<DiskRead*> queued_;
  std::vector<DiskRead*> ended_;

  std::vector<std::jthread> threads_;
};

}  // namespace

Result<std::unique_ptr<ReadQueue>> OpenReadPool(size_t threads) {
  UniqueFd ended_signal(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
  if (!ended_signal) return ErrnoError("cannot make a descriptor for reading from flash");
  return std::unique_ptr<ReadQueue>(std::make_unique<ReadPool>(std::move(ended_signal), threads));
}

}  // namespace larder
