// The part of --check-config that looks at the host.

#ifndef LARDER_SERVER_CONFIG_CHECK_H_
#define LARDER_SERVER_CONFIG_CHECK_H_

#include <vector>

#include "larder/base/result.h"
#include "larder/config/options.h"

namespace larder {

// What would stop a start, as far as that can be known without taking a port or writing a file, so
// that another server may be running. What would only draw a warning is logged. If the process is
// root, it becomes the user of -u for good, so as to see the files as the server would.
std::vector<Error> FindStartFailures(const Options& options);

}  // namespace larder

#endif  // LARDER_SERVER_CONFIG_CHECK_H_
