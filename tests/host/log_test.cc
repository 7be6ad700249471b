#include "larder/host/log.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <glog/logging.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <string>

#include "host/line_writer.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

constexpr std::chrono::seconds kUntilWritten(60);

void LogThreeLines(const LogSettings& settings) {
  const Log log(settings);
  LOG(INFO) << "one";
  LOG(WARNING) << "two";
  LOG(ERROR) << "three";
}

std::string StderrOfThreeLines(const LogSettings& settings) {
  testing::internal::CaptureStderr();
  LogThreeLines(settings);
  return testing::internal::GetCapturedStderr();
}

TEST(Log, WritesEachLineOnceToStderr) {
  EXPECT_EQ(StderrOfThreeLines({}), "one\nlarder: warning: two\nlarder: three\n");
}

TEST(Log, GivesPrioritiesOnlyToTheJournal) {
  setenv("JOURNAL_STREAM", "1:2", /*replace=*/1);
  EXPECT_THAT(StderrOfThreeLines({}), testing::StartsWith("one\n"));

  testing::internal::CaptureStderr();
  struct stat stream {};
  fstat(STDERR_FILENO, &stream);
  setenv("JOURNAL_STREAM", fmt::format("{}:{}", stream.st_dev, stream.st_ino).c_str(), 1);
  WriteErrorWithoutLog("zero");
  LogThreeLines({});
  unsetenv("JOURNAL_STREAM");
  EXPECT_EQ(testing::internal::GetCapturedStderr(),
            "<3>larder: zero\n<6>one\n<4>larder: warning: two\n<3>larder: three\n");
}

TEST(Log, AppendsDatedLinesToAFileAndShowsOnlyErrors) {
  const ScratchDirectory directory;
  EXPECT_EQ(StderrOfThreeLines({.file = directory.Write("log", "old\n")}), "larder: three\n");
  EXPECT_THAT(directory.Read("log"),
              testing::MatchesRegex("old\n[-0-9]{10} [:0-9]{8} one\n.* two\n.* larder: three\n"));
}

TEST(Log, FallsBackToStderr) {
  EXPECT_THAT(StderrOfThreeLines({.file = "/nonexistent/log"}),
              testing::HasSubstr("No such file or directory; logging to stderr\none\n"));
}

TEST(LineWriter, AStalledReaderCostsLinesAndLearnsHowMany) {
  for (const int mode : {0, O_NONBLOCK}) {
    std::array<int, 2> ends{};
    ASSERT_EQ(pipe(ends.data()), 0);
    const UniqueFd reader(ends[0]);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    fcntl(ends[1], F_SETFL, mode);
    LineWriter writer{UniqueFd(ends[1]), "warning: "};
    constexpr int kLines = 20'000;
    for (int i = 0; i < kLines; ++i) writer.Add("#", std::string(100, '.'));

    std::string text;
    for (bool flushed = false; !flushed;) {
      flushed = writer.Flush(std::chrono::milliseconds(1));
      std::array<char, 4096> block{};
      for (ssize_t count = 0; (count = read(ends[0], block.data(), block.size())) > 0;) {
        text.append(block.data(), count);
      }
    }
    int lost = 0;
    for (size_t at = 0; (at = text.find("warning: ", at)) != std::string::npos; ++at) {
      lost += std::stoi(text.substr(at + 9, 10));
    }
    EXPECT_GT(lost, 0);
    EXPECT_EQ(std::ranges::count(text, '#') + lost, kLines);
  }
}

TEST(LineWriter, OutlivesAFullDiskAndAClosedPipe) {
  std::signal(SIGPIPE, SIG_DFL);
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  close(ends[0]);
  for (const int fd : {ends[1], open("/dev/full", O_WRONLY)}) {
    LineWriter writer{UniqueFd(fd), "warning: "};
    writer.Add("", "lost");
    EXPECT_TRUE(writer.Flush(kUntilWritten));
  }
}

}  // namespace
}  // namespace larder
