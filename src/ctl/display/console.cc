#include "ctl/display/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <span>
#include <tuple>

#include "ctl/cli/exit_status.h"

namespace larder {
namespace {

constexpr std::string_view kEraseLine = "\r\x1b[K";

void WriteToStandardError(std::string_view text) {
  // There is nowhere to report a failure.
  std::ignore = std::fwrite(text.data(), 1, text.size(), stderr);
}

Error OutputFailure() {
  // A reader that has seen enough, as `head` does, needs no message.
  if (errno == EPIPE) return {"", kExitFile};
  return ErrnoError("cannot write to standard output", kExitFile);
}

std::string Scaled(double amount, double step, std::span<const std::string_view> units) {
  size_t unit = 0;
  for (; amount >= 999.5 && unit + 1 < units.size(); ++unit) amount /= step;
  int decimals = 0;
  if (unit > 0 && amount < 99.95) decimals = amount < 9.995 ? 2 : 1;
  return fmt::format("{:.{}f}{}", amount, decimals, units[unit]);
}

}  // namespace

Console::Console() : shows_progress_(isatty(STDERR_FILENO) == 1) {}

Status Console::Print(std::string_view text) {
  EraseProgress();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) return OutputFailure();
  return {};
}

Status Console::Flush() {
  EraseProgress();
  if (std::fflush(stdout) != 0) return OutputFailure();
  return {};
}

void Console::Warn(std::string_view line) {
  std::ignore = Flush();
  WriteToStandardError(fmt::format("larderctl: {}\n", line));
}

void Console::StartProgress(std::string_view activity, uint64_t total) {
  activity_ = activity;
  done_ = 0;
  total_ = total;
  started_ = clock_.Elapsed();
  if (shows_progress_) ShowProgress();
}

void Console::CountProgress() {
  ++done_;
  if (shows_progress_ && !activity_.empty() && clock_.Elapsed() >= next_showing_) ShowProgress();
}

void Console::ShowProgress() {
  const Nanoseconds now = clock_.Elapsed();
  next_showing_ = now + std::chrono::milliseconds(100);
  std::string line = fmt::format("{}{}: {}", kEraseLine, activity_, done_);
  if (total_ > 0) line += fmt::format(" of {} ({}%)", total_, done_ * 100 / total_);
  if (done_ > 0) {
    const std::chrono::duration<double> spent = now - started_;
    line += fmt::format(", {} items/s", ShortCount(static_cast<double>(done_) / spent.count()));
  }
  WriteToStandardError(line);
  progress_visible_ = true;
}

void Console::EraseProgress() {
  if (progress_visible_) WriteToStandardError(kEraseLine);
  progress_visible_ = false;
}

std::string ShortCount(double count) {
  constexpr std::array<std::string_view, 5> kUnits = {"", "k", "M", "G", "T"};
  return Scaled(count, 1000, kUnits);
}

std::string ShortBytes(double bytes) {
  constexpr std::array<std::string_view, 5> kUnits = {" B", " KiB", " MiB", " GiB", " TiB"};
  return Scaled(bytes, 1024, kUnits);
}

}  // namespace larder
