#ifndef LARDER_CTL_DISPLAY_TOP_SCREEN_H_
#define LARDER_CTL_DISPLAY_TOP_SCREEN_H_

#include <termios.h>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ctl/display/console.h"

namespace larder {

// Takes over the terminal while it lives. Without a terminal, views follow each other as text.
class TopScreen {
 public:
  explicit TopScreen(Console& console);
  TopScreen(const TopScreen&) = delete;
  TopScreen& operator=(const TopScreen&) = delete;
  ~TopScreen();

  Status Show(const std::vector<std::string>& lines);

  // Returns false if the user wants to quit.
  Result<bool> Pause(Nanoseconds time) const;

 private:
  Console& console_;
  const bool is_terminal_;
  std::optional<termios> saved_modes_;
};

// Cuts UTF-8 text between two characters, so that it surely fits in that many columns.
std::string_view CutToColumns(std::string_view text, size_t columns);

}  // namespace larder

#endif  // LARDER_CTL_DISPLAY_TOP_SCREEN_H_
