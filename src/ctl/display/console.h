#ifndef LARDER_CTL_DISPLAY_CONSOLE_H_
#define LARDER_CTL_DISPLAY_CONSOLE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "larder/base/clock.h"
#include "larder/base/result.h"

namespace larder {

// Results go to standard output. Warnings go to standard error, and so does a line of progress if
// that is a terminal. Callers make servers' bytes printable first.
class Console {
 public:
  Console();

  // Buffered until Flush or the next warning.
  Status Print(std::string_view text);
  Status Flush();
  void Warn(std::string_view line);

  // A `total` of zero is unknown. The line goes away when anything else is written.
  void StartProgress(std::string_view activity, uint64_t total = 0);
  void CountProgress();

 private:
  void ShowProgress();
  void EraseProgress();

  const SystemClock clock_;
  const bool shows_progress_;
  bool progress_visible_ = false;
  std::string activity_;
  uint64_t done_ = 0;
  uint64_t total_ = 0;
  Nanoseconds started_{};
  Nanoseconds next_showing_{};
};

// Three significant digits at most: 950, 12.3k, 4.56M.
std::string ShortCount(double count);
// The same in units of 1024: 512 B, 1.50 MiB.
std::string ShortBytes(double bytes);

}  // namespace larder

#endif  // LARDER_CTL_DISPLAY_CONSOLE_H_
