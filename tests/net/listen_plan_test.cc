#include "larder/net/listen_plan.h"

#include <gtest/gtest.h>

#include <string>
#include <vector>

namespace larder {
namespace {

// The names of the addresses to bind, or the error.
std::string Plan(const std::vector<ListenSpec>& entries, int tcp_port = 5, int udp_port = 0) {
  const Result<std::vector<ListenAddress>> plan =
      PlanListenAddresses({.addresses = entries, .tcp_port = tcp_port, .udp_port = udp_port});
  if (!plan.ok()) return plan.error().message;
  std::string names;
  for (const ListenAddress& address : *plan) names += (names.empty() ? "" : " ") + address.name();
  return names;
}

TEST(ListenPlanTest, AnAddressThatRepeatsIsBoundOnce) {
  EXPECT_EQ(Plan({{"127.0.0.1"}, {"127.1", 5}, {"127.0.0.1", 6}}),
            "tcp:127.0.0.1:5 tcp:127.0.0.1:6");
  EXPECT_EQ(Plan({{"::1"}, {"0::1"}}, 5, 5), "tcp6:[::1]:5 udp6:[::1]:5");
}

TEST(ListenPlanTest, AWildcardTakesThePlaceOfItsFamilysAddresses) {
  EXPECT_EQ(Plan({{"127.0.0.1"}, {"::1"}, {"127.0.0.2"}, {"0.0.0.0"}, {"127.0.0.3"}}),
            "tcp6:[::1]:5 tcp:0.0.0.0:5");
  EXPECT_EQ(Plan({{"::1"}, {""}}), Plan({{""}}));
}

TEST(ListenPlanTest, AddressesThatAdmitDifferentClientsAreNeverMerged) {
  const ListenSpec strict = {.host = "127.0.0.1", .tls = TlsMode::kRequireClientCert};
  const ListenSpec binary = {.host = "127.0.0.1", .protocol = WireProtocol::kBinary};
  EXPECT_EQ(
      Plan({strict, {"0.0.0.0"}}),
      "-l names tcp:127.0.0.1:5 and tcp:0.0.0.0:5, which overlap but differ in TLS or protocol");
  EXPECT_NE(Plan({{"127.0.0.1"}, binary}).find("differ"), std::string::npos);
  EXPECT_EQ(Plan({strict, binary}, -1), "tcp:127.0.0.1:0 tcp:127.0.0.1:0");
}

}  // namespace
}  // namespace larder
