// The commands that concern the server as a whole, rather than one key.
#ifndef LARDER_COMMAND_ADMIN_ADMIN_COMMANDS_H_
#define LARDER_COMMAND_ADMIN_ADMIN_COMMANDS_H_

#include "command/state/job.h"
#include "command/state/worker_state.h"
#include "larder/base/output_queue.h"
#include "larder/protocol/request.h"

namespace larder {

struct Caller {
  int fd = -1;
  bool datagram = false;
};

FollowUp RunTextCommand(WorkerState& worker, const Request& request, Caller caller,
                        OutputQueue& out);
FollowUp RunBinaryCommand(WorkerState& worker, const Request& request, OutputQueue& out);

}  // namespace larder

#endif  // LARDER_COMMAND_ADMIN_ADMIN_COMMANDS_H_
