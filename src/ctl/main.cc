#include <csignal>
#include <string_view>
#include <tuple>
#include <vector>

#include "ctl/run.h"

int main(int argc, char** argv) {
  // A server that hangs up is an error to report, not a reason to die in silence.
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  return larder::RunLarderctl(std::vector<std::string_view>(argv + 1, argv + argc));
}
