#ifndef LARDER_TESTS_HOST_IN_CHILD_H_
#define LARDER_TESTS_HOST_IN_CHILD_H_

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>

namespace larder {

// Runs `body` in a process of its own, for what cannot be undone, and returns its exit status.
// That is 1 if an expectation failed in it.
template <typename Body>
int ExitStatusInChild(Body body) {
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child == 0) {
    body();
    std::fflush(nullptr);
    _exit(testing::Test::HasFailure() ? 1 : 0);
  }
  int status = 0;
  return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

}  // namespace larder

#endif  // LARDER_TESTS_HOST_IN_CHILD_H_
