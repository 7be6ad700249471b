#ifndef LARDER_SERVER_CONFIG_CHECK_H_
#define LARDER_SERVER_CONFIG_CHECK_H_

#include "larder/config/invocation.h"

namespace larder {

// --check-config. Prints the settings, what would stop a start, and a verdict, and returns the exit
// status of that start. It takes no port and writes no file, so another server may be running. If
// the process is root, it becomes the user of -u for good, to see the files as the server would.
int CheckConfig(const Invocation& invocation);

}  // namespace larder

#endif  // LARDER_SERVER_CONFIG_CHECK_H_
