#include "server/socket_activation.h"

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "tests/config/invoke.h"

namespace larder {
namespace {

using ::testing::HasSubstr;

// Passes one socket on `host` to a server with -Z and `list` for -l, where "{0}" is the socket's
// port. Returns the socket's mode as -l would write it, or the error. The socket does not listen.
std::string ModeOf(const std::string& host, const std::string& list,
                   const std::string& port = "1") {
  const SocketAddress address = ResolveListenSpec({host}, Transport::kTcp, 0)->front().address;
  std::vector<ActivatedSocket> sockets(1);
  UniqueFd& fd = sockets.front().fd;
  fd.Reset(socket(address.raw()->sa_family, SOCK_STREAM, 0));
  SocketAddress bound;
  socklen_t size = SocketAddress::kCapacity;
  EXPECT_EQ(bind(fd.get(), address.raw(), address.size()), 0);
  EXPECT_EQ(getsockname(fd.get(), bound.raw(), &size), 0);

  const Options options =
      OptionsFrom({"-Z", "-ossl_chain_cert=c", "-l", fmt::format(fmt::runtime(list), bound.port()),
                   "-p", fmt::format(fmt::runtime(port), bound.port())});
  const Result<std::vector<Listener>> listeners =
      AdoptActivatedSockets(std::move(sockets), options);
  if (!listeners.ok()) return listeners.error().message;
  constexpr std::array kTlsModes = {"notls:", "", "btls:", "mtls:"};
  constexpr std::array kProtocols = {"", "ascii", "binary"};
  return fmt::format("{}{}", kTlsModes.at(static_cast<size_t>(listeners->front().tls)),
                     kProtocols.at(static_cast<size_t>(listeners->front().protocol)));
}

TEST(SocketActivationTest, TheEntryThatNamesASocketApplies) {
  EXPECT_EQ(ModeOf("127.0.0.1", "mtls:proto[binary]:127.0.0.1:{0}"), "mtls:binary");
  EXPECT_EQ(ModeOf("127.0.0.1", "notls:127.0.0.1", "{0}"), "notls:");
  EXPECT_EQ(ModeOf("127.0.0.1", "mtls:*:{0}"), "mtls:");
  EXPECT_EQ(ModeOf("0.0.0.0", "mtls:[::]:{0}"), "mtls:");
}

TEST(SocketActivationTest, TheMostExactEntryWins) {
  EXPECT_EQ(ModeOf("127.0.0.1", "*:{0},mtls:127.0.0.1:{0}"), "mtls:");
  EXPECT_EQ(ModeOf("127.0.0.1", "127.0.0.1,mtls:127.0.0.1:{0}", "-1"), "mtls:");
  EXPECT_THAT(ModeOf("127.0.0.1", "127.0.0.1:{0},mtls:127.0.0.1:{0}"), HasSubstr("twice"));
}

TEST(SocketActivationTest, AnExemptionReachesNoFurtherThanItsAddress) {
  EXPECT_EQ(ModeOf("0.0.0.0", "notls:127.0.0.1:{0}"), "");
  EXPECT_EQ(ModeOf("127.0.0.1", "notls:127.0.0.1"), "");
}

TEST(SocketActivationTest, ARestrictionThatAppliesToNoSocketIsAnError) {
  for (const char* list : {"mtls:127.0.0.1", "mtls:127.0.0.2:{0}", "proto[ascii]:127.0.0.1",
                           "mtls:*:{0},notls:127.0.0.1:{0}"}) {
    EXPECT_THAT(ModeOf("127.0.0.1", list), HasSubstr("passed only tcp:127.0.0.1:")) << list;
  }
  EXPECT_THAT(ModeOf("0.0.0.0", "mtls:127.0.0.1:{0}"), HasSubstr("passed only"));
}

}  // namespace
}  // namespace larder
