#ifndef LARDER_COMMAND_STATE_JOB_H_
#define LARDER_COMMAND_STATE_JOB_H_

#include <memory>

#include "larder/base/output_queue.h"
#include "larder/net/session.h"

namespace larder {

// A command that takes many turns. It holds no lock between them, and its connection's later
// requests wait for its end.
class Job {
 public:
  virtual ~Job() = default;

  // Does a bounded piece of the work. NextTurn::kOnInput means that all is done.
  virtual NextTurn Step(OutputQueue& out) = 0;

  // True if it never ends, so that whatever else the client sends is thrown away.
  virtual bool endless() const { return false; }
};

// What a command leaves for its session to do.
struct FollowUp {
  std::unique_ptr<Job> job;
  bool closes = false;
  CloseReason close_reason = CloseReason::kNormal;
};

}  // namespace larder

#endif  // LARDER_COMMAND_STATE_JOB_H_
