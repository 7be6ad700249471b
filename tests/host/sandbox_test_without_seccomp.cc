#include <gtest/gtest.h>

#include "larder/host/sandbox.h"

namespace larder {
namespace {

TEST(Sandbox, IsRefusedInsteadOfLeftOpen) { EXPECT_FALSE(EnterSandbox({}).ok()); }

}  // namespace
}  // namespace larder
