// The rules that involve more than one option.

#ifndef LARDER_CONFIG_RECONCILE_H_
#define LARDER_CONFIG_RECONCILE_H_

#include "larder/base/result.h"
#include "larder/config/invocation.h"

namespace larder {

// Fills in what options imply for each other, and refuses those that contradict each other.
Status ReconcileOptions(Invocation& invocation);

}  // namespace larder

#endif  // LARDER_CONFIG_RECONCILE_H_
