// Sockets as systemd passes them: with its options, and with clients that came before the server.

#include <arpa/inet.h>
#include <gtest/gtest.h>
#include <netinet/tcp.h>
#include <poll.h>

#include <array>
#include <vector>

#include "net/acceptor.h"
#include "net/return_path.h"

namespace larder {
namespace {

sockaddr_in Ipv4(const char* host, int port) {
  return {.sin_family = AF_INET,
          .sin_port = htons(static_cast<uint16_t>(port)),
          .sin_addr = {inet_addr(host)}};
}

int PortOf(const UniqueFd& fd) {
  SocketAddress address;
  socklen_t size = SocketAddress::kCapacity;
  getsockname(fd.get(), address.raw(), &size);
  return address.port();
}

template <typename Address>
void Bind(const UniqueFd& fd, const Address& address) {
  ASSERT_EQ(bind(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
}

UniqueFd Connect(int type, const sockaddr_in& address) {
  UniqueFd fd(socket(AF_INET, type, 0));
  EXPECT_EQ(connect(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  return fd;
}

bool BecomesReadable(const UniqueFd& fd) {
  pollfd awaited = {.fd = fd.get(), .events = POLLIN};
  return poll(&awaited, 1, 60'000) == 1;
}

bool IsOn(const UniqueFd& fd, int level, int option) {
  int value = 0;
  socklen_t size = sizeof value;
  return getsockopt(fd.get(), level, option, &value, &size) == 0 && value != 0;
}

TEST(InheritedSockets, EarlyAndLateClientsGetTheSameTcpOptions) {
  UniqueFd fd(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
  Bind(fd, Ipv4("127.0.0.1", 0));
  ASSERT_EQ(listen(fd.get(), 128), 0);
  const sockaddr_in address = Ipv4("127.0.0.1", PortOf(fd));
  std::vector<UniqueFd> clients;
  while (clients.size() < 100) clients.push_back(Connect(SOCK_STREAM, address));  // Two turns.

  std::vector<Listener> listeners;
  listeners.push_back(AdoptListener(std::move(fd), false, WireProtocol::kNegotiate, TlsMode::kOff));
  const FakeClock clock;
  NetworkState state({}, clock);
  EventLoop loop = std::move(*EventLoop::Create());
  size_t accepted = 0;
  Acceptor acceptor(state, listeners, loop, [&](AcceptedSocket client) {
    EXPECT_TRUE(IsOn(client.fd, IPPROTO_TCP, TCP_NODELAY)) << "client " << accepted;
    EXPECT_TRUE(IsOn(client.fd, SOL_SOCKET, SO_KEEPALIVE)) << "client " << accepted;
    ++accepted;
  });
  acceptor.Start();
  while (accepted < clients.size()) loop.WaitAndRun();
  clients.push_back(Connect(SOCK_STREAM, address));
  while (accepted < clients.size()) loop.WaitAndRun();
}

void EchoOnce(const UniqueFd& server, ReturnPath& path) {
  std::array<char, 8> request{};
  ASSERT_TRUE(BecomesReadable(server));
  ASSERT_EQ(path.Receive(request), 3);
  ASSERT_EQ(path.Send({request.data(), 3}), 3);
}

// A connected client takes replies only from the address that it has asked.
void ExpectRepliesFromTheAddressAsked(const UniqueFd& server) {
  const UniqueFd early = Connect(SOCK_DGRAM, Ipv4("127.0.0.2", PortOf(server)));
  ASSERT_EQ(write(early.get(), "jam", 3), 3);
  ReturnPath path(server.get());
  EchoOnce(server, path);
  EXPECT_TRUE(BecomesReadable(early));

  const UniqueFd late = Connect(SOCK_DGRAM, Ipv4("127.0.0.3", PortOf(server)));
  ASSERT_EQ(write(late.get(), "tea", 3), 3);
  EchoOnce(server, path);
  EXPECT_TRUE(BecomesReadable(late));

  const UniqueFd broadcaster(socket(AF_INET, SOCK_DGRAM, 0));
  const int on = 1;
  setsockopt(broadcaster.get(), SOL_SOCKET, SO_BROADCAST, &on, sizeof on);
  const sockaddr_in all_of_loopback = Ipv4("127.255.255.255", PortOf(server));
  ASSERT_EQ(sendto(broadcaster.get(), "all", 3, 0,
                   reinterpret_cast<const sockaddr*>(&all_of_loopback), sizeof all_of_loopback),
            3);
  EchoOnce(server, path);
  EXPECT_TRUE(BecomesReadable(broadcaster));
}

TEST(InheritedSockets, UdpRepliesComeFromTheAddressAsked) {
  const UniqueFd server(socket(AF_INET, SOCK_DGRAM, 0));
  Bind(server, Ipv4("0.0.0.0", 0));
  ExpectRepliesFromTheAddressAsked(server);
}

TEST(InheritedSockets, UdpRepliesComeFromTheAddressAskedOnASocketOfBothFamilies) {
  const UniqueFd server(socket(AF_INET6, SOCK_DGRAM, 0));
  if (!server) GTEST_SKIP() << "the kernel has no IPv6";
  const int off = 0;
  setsockopt(server.get(), IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
  Bind(server, sockaddr_in6{.sin6_family = AF_INET6});
  ExpectRepliesFromTheAddressAsked(server);
}

}  // namespace
}  // namespace larder
