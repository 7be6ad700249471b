#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <tuple>
#include <utility>

#include "ctl/cli/interruption.h"
#include "ctl/commands/commands.h"
#include "ctl/connection/endpoint.h"
#include "ctl/connection/server_stats.h"
#include "ctl/display/top_view.h"

namespace larder {
namespace {

// Takes over the terminal while it lives. Without a terminal, views follow each other as text.
class TopScreen {
 public:
  explicit TopScreen(Console& console) : console_(console) {
    if (!is_terminal_) return;
    std::ignore = console_.Print("\x1b[?1049h\x1b[?25l");  // The other screen, without a cursor.
    termios modes = {};
    if (tcgetattr(STDIN_FILENO, &modes) != 0) return;
    saved_modes_ = modes;
    modes.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
    modes.c_cc[VMIN] = 1;
    // These two would leave the shell on this screen.
    modes.c_cc[VSUSP] = modes.c_cc[VQUIT] = _POSIX_VDISABLE;
    tcsetattr(STDIN_FILENO, TCSANOW, &modes);
  }
  TopScreen(const TopScreen&) = delete;
  TopScreen& operator=(const TopScreen&) = delete;
  ~TopScreen() {
    if (saved_modes_) tcsetattr(STDIN_FILENO, TCSANOW, &*saved_modes_);
    if (is_terminal_) std::ignore = console_.Print("\x1b[?25h\x1b[?1049l");
  }

  Status Show(const std::vector<std::string>& lines) {
    std::string text;
    if (is_terminal_) {
      text = Fit(lines);
    } else {
      for (const std::string& line : lines) text += line + "\n";
      text += "\n";
    }
    LARDER_RETURN_IF_ERROR(console_.Print(text));
    return console_.Flush();
  }

  // Returns false if the user wants to quit.
  Result<bool> Pause(Nanoseconds time) const {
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

 private:
  // Overwrites the last view in place, which does not flicker as clearing would.
  static std::string Fit(const std::vector<std::string>& lines) {
    winsize size = {};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row == 0 || size.ws_col == 0) {
      size = {.ws_row = 24, .ws_col = 80};
    }
    std::string text = "\x1b[H";
    for (size_t row = 0; row < std::min<size_t>(lines.size(), size.ws_row - 1); ++row) {
      text += lines[row].substr(0, size.ws_col - 1) + "\x1b[K\n";
    }
    return text + "\x1b[J";
  }

  Console& console_;
  const bool is_terminal_ = isatty(STDOUT_FILENO) == 1;
  std::optional<termios> saved_modes_;
};

Result<TopSample> TakeTopSample(ServerLink& link, const Clock& clock) {
  Result<StatList> stats = RequireStats(link);
  LARDER_RETURN_IF_ERROR(stats);
  const Nanoseconds taken_at = clock.Elapsed();
  const Result<std::optional<StatList>> hot_keys = AskForStats(link, "hotkeys");
  LARDER_RETURN_IF_ERROR(hot_keys);
  return TopSample{taken_at, std::move(*stats), hot_keys->value_or(StatList())};
}

}  // namespace

Status RunTop(const CtlArguments& arguments, Console& console) {
  const Result<Nanoseconds> interval =
      arguments.GetDuration(CtlOption::kInterval, std::chrono::seconds(1));
  LARDER_RETURN_IF_ERROR(interval);
  const Result<uint64_t> views =
      arguments.GetCount(CtlOption::kViews, std::numeric_limits<uint64_t>::max());
  LARDER_RETURN_IF_ERROR(views);
  Result<ServerLink> link = ConnectToServer(arguments);
  LARDER_RETURN_IF_ERROR(link);
  const SystemClock clock;
  Result<TopSample> earlier = TakeTopSample(*link, clock);
  LARDER_RETURN_IF_ERROR(earlier);

  TopScreen screen(console);
  // Rates need two samples, but the first view should not keep the user waiting.
  Nanoseconds pause = std::min<Nanoseconds>(*interval, std::chrono::milliseconds(250));
  for (uint64_t shown = 0; shown < *views; ++shown) {
    const Result<bool> goes_on = screen.Pause(std::exchange(pause, *interval));
    LARDER_RETURN_IF_ERROR(goes_on);
    if (!*goes_on) break;
    Result<TopSample> latest = TakeTopSample(*link, clock);
    LARDER_RETURN_IF_ERROR(latest);
    LARDER_RETURN_IF_ERROR(screen.Show(RenderTopView(link->name(), *earlier, *latest)));
    earlier = std::move(latest);
  }
  return {};
}

}  // namespace larder
