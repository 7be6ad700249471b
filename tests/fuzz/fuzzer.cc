// libFuzzer's way into the target that LARDER_FUZZ_TARGET names.

#include <glog/logging.h>

#include <cstdio>
#include <cstdlib>

#include "tests/fuzz/targets.h"

namespace larder {
namespace {

const FuzzTarget& ChooseTarget() {
  FLAGS_minloglevel = google::GLOG_ERROR;  // An input can ask for a verbose log.
  const char* const name = std::getenv("LARDER_FUZZ_TARGET");
  const FuzzTarget* const target = FindFuzzTarget(name == nullptr ? "" : name);
  if (target != nullptr) return *target;
  std::fputs("LARDER_FUZZ_TARGET names no target\n", stderr);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace
}  // namespace larder

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const larder::FuzzTarget& target = larder::ChooseTarget();
  const larder::Status status = target.run({reinterpret_cast<const char*>(data), size});
  if (status.ok()) return 0;
  std::fprintf(stderr, "FAULT: %s\n", status.error().message.c_str());
  std::abort();
}
