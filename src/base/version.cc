#include "larder/base/version.h"

namespace larder {

std::string_view LarderVersion() { return LARDER_VERSION; }

}  // namespace larder
