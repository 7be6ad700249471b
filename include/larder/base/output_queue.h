#ifndef LARDER_BASE_OUTPUT_QUEUE_H_
#define LARDER_BASE_OUTPUT_QUEUE_H_

#include <sys/uio.h>

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "larder/base/byte_buffer.h"

namespace larder {

// Bytes waiting to be sent: mostly copies, in one contiguous buffer, with large values lent in
// between by whoever owns them, or generated when their turn comes.
class OutputQueue {
 public:
  // Keeps lent bytes in place until it is destroyed.
  class Loan {
   public:
    virtual ~Loan() = default;
  };

  // Makes bytes a piece at a time, so that they never wait in memory all at once.
  class Generator {
   public:
    virtual ~Generator() = default;
    // The next piece, which is not empty. It must stay valid until the next call.
    virtual std::string_view Next() = 0;
  };

  size_t size() const { return copied_.size() + lent_bytes_; }
  bool empty() const { return size() == 0; }
  bool has_loans() const { return !loans_.empty() || !lent_.empty(); }
  size_t capacity() const { return copied_.capacity(); }

  // As in ByteBuffer.
  char* Reserve(size_t bytes) { return copied_.Reserve(bytes); }
  void Commit(char* end) { copied_.Commit(end); }
  void Append(std::string_view bytes) { copied_.Append(bytes); }

  // Lent bytes must stay valid for as long as the loans, which end when the queue is empty.
  void Hold(std::unique_ptr<Loan> loan) { loans_.push_back(std::move(loan)); }
  void AppendLent(std::string_view bytes);

  // The generator's pieces must add up to `size`.
  void AppendGenerated(std::unique_ptr<Generator> generator, size_t size);

  // Describes the front of the queue, and returns how many of `parts` it used.
  size_t Gather(std::span<iovec> parts) {
    if (has_loans()) return GatherWithLoans(parts);
    if (copied_.empty() || parts.empty()) return 0;
    parts.front() = {const_cast<char*>(copied_.view().data()), copied_.size()};
    return 1;
  }
  void Consume(size_t bytes) {
    if (has_loans()) return ConsumeWithLoans(bytes);
    copied_.Consume(bytes);
  }

  // Frees what an empty queue holds beyond this capacity.
  void Trim(size_t max_capacity);

 private:
  struct LentPart {
    void Generate() {
      bytes = generator->Next();
      ungenerated -= bytes.size();
    }

    size_t copied_before;  // Counted like copied_consumed_.
    std::string_view bytes;
    std::unique_ptr<Generator> generator;
    size_t ungenerated = 0;
  };

  size_t GatherWithLoans(std::span<iovec> parts);
  void ConsumeWithLoans(size_t bytes);

  ByteBuffer copied_;
  size_t copied_consumed_ = 0;  // Since the queue last had no loans.
  std::vector<LentPart> lent_;
  size_t first_lent_ = 0;
  size_t lent_bytes_ = 0;
  std::vector<std::unique_ptr<Loan>> loans_;
};

}  // namespace larder

#endif  // LARDER_BASE_OUTPUT_QUEUE_H_
