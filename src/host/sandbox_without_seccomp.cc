#include <sysexits.h>

#include "larder/host/sandbox.h"

namespace larder {

Status EnterSandbox(const SandboxSettings& /*settings*/) {
  return Error{"this larder was built without libseccomp", EX_USAGE};
}

}  // namespace larder
