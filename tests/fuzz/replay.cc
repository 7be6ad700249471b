// Usage: fuzz_replay TARGET FILE...
// Runs a fuzz target on saved inputs, in a build that needs no libFuzzer.

#include <sysexits.h>

#include <cstdio>
#include <cstdlib>
#include <string>

#include "larder/base/numbers.h"
#include "larder/base/text_file.h"
#include "tests/fuzz/targets.h"

namespace larder {
namespace {

Status Replay(const FuzzTarget& target, const std::string& path) {
  const Result<std::string> input = ReadWholeFile(path, kMiB);
  LARDER_RETURN_IF_ERROR(input);
  return target.run(*input);
}

}  // namespace
}  // namespace larder

int main(int argc, char** argv) {
  const larder::FuzzTarget* const target = argc > 2 ? larder::FindFuzzTarget(argv[1]) : nullptr;
  if (target == nullptr) {
    std::fputs("usage: fuzz_replay TARGET FILE...\n", stderr);
    return EX_USAGE;
  }
  int exit_status = EXIT_SUCCESS;
  for (int i = 2; i < argc; ++i) {
    std::fprintf(stderr, "%s\n", argv[i]);
    if (const larder::Status status = larder::Replay(*target, argv[i]); !status.ok()) {
      std::fprintf(stderr, "FAULT: %s\n", status.error().message.c_str());
      exit_status = EXIT_FAILURE;
    }
  }
  return exit_status;
}
