#include "ctl/display/top_screen.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <tuple>

#include "ctl/cli/interruption.h"

namespace larder {
namespace {

// Overwrites the last view in place, which does not flicker as clearing would.
std::string RedrawTerminal(const std::vector<std::string>& lines) {
  winsize size = {};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row == 0 || size.ws_col == 0) {
    size = {.ws_row = 24, .ws_col = 80};
  }
  std::string text = "\x1b[H";
  for (size_t row = 0; row < std::min<size_t>(lines.size(), size.ws_row - 1); ++row) {
    text.append(CutToColumns(lines[row], size.ws_col - 1)).append("\x1b[K\n");
  }
  return text + "\x1b[J";
}

}  // namespace

TopScreen::TopScreen(Console& console)
    : console_(console), is_terminal_(isatty(STDOUT_FILENO) == 1) {
  if (!is_terminal_) return;
  std::ignore = console_.Print("\x1b[?1049h\x1b[?25l");  // The alternate screen, without a cursor.
  termios modes = {};
  if (tcgetattr(STDIN_FILENO, &modes) != 0) return;
  saved_modes_ = modes;
  modes.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
  modes.c_cc[VMIN] = 1;
  // These two would leave the shell on this screen.
  modes.c_cc[VSUSP] = modes.c_cc[VQUIT] = _POSIX_VDISABLE;
  tcsetattr(STDIN_FILENO, TCSANOW, &modes);
}

TopScreen::~TopScreen() {
  if (saved_modes_) tcsetattr(STDIN_FILENO, TCSANOW, &*saved_modes_);
  if (is_terminal_) std::ignore = console_.Print("\x1b[?25h\x1b[?1049l");
}

Status TopScreen::Show(const std::vector<std::string>& lines) {
  std::string text;
  if (is_terminal_) {
    text = RedrawTerminal(lines);
  } else {
    for (const std::string& line : lines) text += line + "\n";
    text += "\n";
  }
  LARDER_RETURN_IF_ERROR(console_.Print(text));
  return console_.Flush();
}

Result<bool> TopScreen::Pause(Nanoseconds time) const {
  const SystemClock clock;
  while (true) {
    const Result<bool> typed =
        AwaitReady(saved_modes_ ? STDIN_FILENO : -1, POLLIN, time - clock.Elapsed());
    LARDER_RETURN_IF_ERROR(typed);
    if (!*typed) return true;
    char key = 0;
    if (read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q') return false;
  }
}

std::string_view CutToColumns(std::string_view text, size_t columns) {
  size_t width = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<uint8_t>(text[i]);
    if ((byte & 0xC0) == 0x80) continue;  // Not the first byte of a character.
    width += byte >= 0xE0 ? 2 : 1;        // Only a character of three or four bytes can be wide.
    if (width > columns) return text.substr(0, i);
  }
  return text;
}

}  // namespace larder
