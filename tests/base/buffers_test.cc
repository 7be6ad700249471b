#include <gtest/gtest.h>

#include <random>
#include <string>

#include "larder/base/byte_buffer.h"
#include "larder/base/output_queue.h"
#include "tests/support/drain.h"

namespace larder {
namespace {

std::string RandomLetters(std::minstd_rand& random, size_t most) {
  std::string letters(random() % (most + 1), ' ');
  for (char& letter : letters) letter = static_cast<char>('a' + random() % 26);
  return letters;
}

// Its bytes go with it, so ASan sees a queue that uses them after the loan has ended.
class CountedLoan final : public OutputQueue::Loan {
 public:
  CountedLoan(std::string lent, int& count) : bytes(std::move(lent)), count_(count) { ++count_; }
  ~CountedLoan() override { --count_; }

  const std::string bytes;

 private:
  int& count_;
};

TEST(ByteBufferTest, AgreesWithAString) {
  std::minstd_rand random(1);
  ByteBuffer buffer;
  std::string model;
  for (int step = 0; step < 2000; ++step) {
    const std::string bytes = RandomLetters(random, 900);
    buffer.Append(bytes);
    model += bytes;
    const size_t consumed = std::min<size_t>(random() % 1000, model.size());
    buffer.Consume(consumed);
    model.erase(0, consumed);
    if (step % 50 == 0) buffer.Refit(random() % 4000);
    ASSERT_EQ(buffer.view(), model) << "step " << step;
  }
}

TEST(ByteBufferTest, ReusesConsumedSpaceBeforeItGrows) {
  ByteBuffer buffer;
  buffer.Refit(8);
  buffer.Append("12345678");
  buffer.Consume(6);
  buffer.Append("abcdef");
  EXPECT_EQ(buffer.view(), "78abcdef");
  EXPECT_EQ(buffer.capacity(), 8);
  buffer.Refit(2);
  EXPECT_EQ(buffer.view(), "78abcdef");
}

TEST(ByteBufferTest, GrowsInFewSteps) {
  ByteBuffer buffer;
  int growths = 0;
  for (int i = 0; i < 10'000; ++i) {
    const size_t capacity = buffer.capacity();
    buffer.Append(std::string(100, 'x'));
    if (buffer.capacity() != capacity) ++growths;
  }
  EXPECT_LE(growths, 12);
}

TEST(OutputQueueTest, KeepsCopiesAndLoansInOrderThroughPartialSends) {
  std::minstd_rand random(2);
  int loans = 0;
  OutputQueue queue;
  std::string model;
  for (int step = 0; step < 5000; ++step) {
    const std::string bytes = RandomLetters(random, 40);
    model += bytes;
    if (random() % 2 == 0) {
      queue.Append(bytes);
    } else {
      auto loan = std::make_unique<CountedLoan>(bytes, loans);
      queue.AppendLent(loan->bytes);
      queue.Hold(std::move(loan));
    }

    std::array<iovec, 3> parts{};
    std::string front;
    for (const iovec& part : std::span(parts).first(queue.Gather(parts))) {
      ASSERT_GT(part.iov_len, 0);
      front.append(static_cast<const char*>(part.iov_base), part.iov_len);
    }
    ASSERT_EQ(front.empty(), model.empty());
    ASSERT_EQ(front, model.substr(0, front.size())) << "step " << step;
    const size_t sent = std::min<size_t>(random() % 50, front.size());
    queue.Consume(sent);
    model.erase(0, sent);
    ASSERT_EQ(queue.size(), model.size());
  }
  EXPECT_EQ(Drain(queue), model);
}

// Gives `bytes` in pieces, and counts how much it has given.
class CountingGenerator final : public OutputQueue::Generator {
 public:
  CountingGenerator(std::string_view bytes, size_t& generated)
      : rest_(bytes), generated_(generated) {}

  std::string_view Next() override {
    piece_ = rest_.substr(0, 10'000);
    rest_.remove_prefix(piece_.size());
    generated_ += piece_.size();
    return piece_;
  }

 private:
  std::string_view rest_;
  std::string piece_;
  size_t& generated_;
};

TEST(OutputQueueTest, GeneratesOnlyALittleAheadOfWhatIsSent) {
  std::string text;
  for (int number = 0; text.size() < 100'000; ++number) text += std::to_string(number);
  size_t generated = 0;
  OutputQueue queue;
  std::string model;
  for (size_t size = 9000; model.size() < 400'000; size += size == 9010 ? 80'000 : 1) {
    const std::string_view bytes = std::string_view{text}.substr(0, size);
    queue.AppendGenerated(std::make_unique<CountingGenerator>(bytes, generated), size);
    queue.Append("|");
    model.append(bytes).append("|");
  }
  EXPECT_EQ(queue.size(), model.size());
  EXPECT_EQ(generated, 0);

  std::array<iovec, 64> parts{};
  for (int stalled = 0; stalled < 3; ++stalled) queue.Gather(parts);
  EXPECT_EQ(generated, 8 * 9000 + 28);
  queue.Consume(123'456);
  EXPECT_EQ(Drain(queue), model.substr(123'456));
  EXPECT_FALSE(queue.has_loans());
}

TEST(OutputQueueTest, LendsWithoutCopyingUntilTheLastByteHasGone) {
  int loans = 0;
  OutputQueue queue;
  auto loan = std::make_unique<CountedLoan>("plum jam", loans);
  const char* const lent = loan->bytes.data();
  queue.AppendLent(loan->bytes);
  queue.Hold(std::move(loan));

  iovec part{};
  queue.Consume(7);
  ASSERT_EQ(queue.Gather({&part, 1}), 1);
  EXPECT_EQ(part.iov_base, lent + 7);
  EXPECT_EQ(loans, 1);
  queue.Consume(1);
  EXPECT_EQ(loans, 0);
  EXPECT_FALSE(queue.has_loans());
}

}  // namespace
}  // namespace larder
