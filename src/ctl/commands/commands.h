// larderctl's commands. Each gets as many operands as the table in run.cc allows.

#ifndef LARDER_CTL_COMMANDS_COMMANDS_H_
#define LARDER_CTL_COMMANDS_COMMANDS_H_

#include "ctl/cli/arguments.h"
#include "ctl/display/console.h"
#include "larder/base/result.h"

namespace larder {

Status RunPing(const CtlArguments& arguments, Console& console);
Status RunStats(const CtlArguments& arguments, Console& console);
Status RunKeys(const CtlArguments& arguments, Console& console);
Status RunDeletePrefix(const CtlArguments& arguments, Console& console);

Status RunTop(const CtlArguments& arguments, Console& console);

Status RunCompressible(const CtlArguments& arguments, Console& console);

Status RunDump(const CtlArguments& arguments, Console& console);
Status RunLoad(const CtlArguments& arguments, Console& console);
Status RunCopy(const CtlArguments& arguments, Console& console);

}  // namespace larder

#endif  // LARDER_CTL_COMMANDS_COMMANDS_H_
