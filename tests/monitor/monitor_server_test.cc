#include "larder/monitor/monitor_server.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/socket.h>

#include <array>
#include <string>
#include <thread>
#include <vector>

#include "monitor/http_loop.h"
#include "tests/monitor/fake_source.h"

namespace larder {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

sockaddr_in Loopback(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

class RawHttpClient {
 public:
  explicit RawHttpClient(int port) : fd_(socket(AF_INET, SOCK_STREAM, 0)) {
    const sockaddr_in address = Loopback(port);
    EXPECT_EQ(connect(fd_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)), 0);
  }

  // False once the server has hung up.
  bool Send(std::string_view bytes) {
    return send(fd_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) >= 0;
  }

  std::string ReadUntilClosed() {
    std::string all;
    std::array<char, 4096> buffer{};
    for (ssize_t size = 0; (size = read(fd_.get(), buffer.data(), buffer.size())) > 0;) {
      all.append(buffer.data(), size);
    }
    return all;
  }

 private:
  UniqueFd fd_;
};

class MonitorServerTest : public testing::Test {
 protected:
  void SetUp() override {
    source_.groups[""].Add("curr_items", 7);
    Result<std::unique_ptr<MonitorServer>> bound = MonitorServer::Bind("127.0.0.1", 0);
    ASSERT_TRUE(bound.ok());
    server_ = std::move(*bound);
    ASSERT_TRUE(server_->Start(source_, KeyDisplay::kShown).ok());
  }

  std::string Exchange(std::string_view bytes) const {
    RawHttpClient client(server_->port());
    client.Send(bytes);
    return client.ReadUntilClosed();
  }
  std::string Ask(std::string_view line) const {
    return Exchange(fmt::format("{} HTTP/1.1\r\nHost: larder\r\n\r\n", line));
  }

  FakeMonitorSource source_;
  std::unique_ptr<MonitorServer> server_;
};

TEST_F(MonitorServerTest, ServesItsPathsAndNoOthers) {
  EXPECT_THAT(Ask("GET /metrics?x=1"), HasSubstr("\nmemcached_current_items 7\n"));
  EXPECT_THAT(Ask("GET /status.json"), HasSubstr(R"("curr_items":"7")"));
  EXPECT_THAT(Ask("GET /"), HasSubstr("Content-Security-Policy: default-src 'none'"));
  EXPECT_THAT(Ask("GET /metrics/"), StartsWith("HTTP/1.1 404"));
}

TEST_F(MonitorServerTest, HealthIsTheSourcesAnswer) {
  EXPECT_THAT(Ask("GET /healthz"), StartsWith("HTTP/1.1 200"));
  source_.healthy = false;
  EXPECT_THAT(Ask("GET /healthz"), StartsWith("HTTP/1.1 503"));
}

TEST_F(MonitorServerTest, HeadGivesTheLengthButNoBody) {
  const std::string reply = Ask("HEAD /healthz");
  EXPECT_THAT(reply, HasSubstr("Content-Length: 3\r\n"));
  EXPECT_THAT(reply, EndsWith("\r\n\r\n"));
}

TEST_F(MonitorServerTest, IsReadOnly) {
  for (const char* const line : {"POST /", "PUT /metrics", "DELETE /metrics"}) {
    EXPECT_THAT(Ask(line), StartsWith("HTTP/1.1 405")) << line;
  }
}

TEST_F(MonitorServerTest, RefusesMalformedAndOversizedRequests) {
  EXPECT_THAT(Exchange("stats\r\n"), StartsWith("HTTP/1.1 400"));
  EXPECT_THAT(Ask("GET /" + std::string(kMaxHttpRequestBytes, 'x')), StartsWith("HTTP/1.1 4"));
  EXPECT_THAT(Exchange("POST / HTTP/1.1\r\nContent-Length: 1000000\r\n\r\n"),
              StartsWith("HTTP/1.1 413"));
}

TEST_F(MonitorServerTest, HangsUpOnAFloodDuringOrAfterARequest) {
  for (const char* const request :
       {"POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", "GET /healthz HTTP/1.1\r\n\r\n"}) {
    RawHttpClient client(server_->port());
    client.Send(request);
    const std::string megabyte(kMiB, '0');
    int sent = 0;
    while (sent < 64 && client.Send(megabyte)) ++sent;
    EXPECT_LT(sent, 64) << request;
    EXPECT_THAT(Ask("GET /healthz"), StartsWith("HTTP/1.1 200"));
  }
}

TEST_F(MonitorServerTest, AConnectionTooManyPushesOutTheOldest) {
  std::vector<RawHttpClient> idlers;
  idlers.reserve(MonitorServer::kMaxConnections);
  for (int i = 0; i < MonitorServer::kMaxConnections; ++i) idlers.emplace_back(server_->port());
  EXPECT_THAT(Ask("GET /healthz"), StartsWith("HTTP/1.1 200"));
  idlers[0].Send("GET /healthz HTTP/1.1\r\n\r\n");
  EXPECT_EQ(idlers[0].ReadUntilClosed(), "");
  idlers[1].Send("GET /healthz HTTP/1.1\r\n\r\n");
  EXPECT_THAT(idlers[1].ReadUntilClosed(), StartsWith("HTTP/1.1 200"));
}

TEST_F(MonitorServerTest, FinishedConnectionsDoNotCount) {
  RawHttpClient patient(server_->port());
  for (int i = 0; i < 2 * MonitorServer::kMaxConnections; ++i) Ask("GET /healthz");
  patient.Send("GET /healthz HTTP/1.1\r\n\r\n");
  EXPECT_THAT(patient.ReadUntilClosed(), StartsWith("HTTP/1.1 200"));
}

TEST_F(MonitorServerTest, StopsWhileClientsAreConnected) {
  RawHttpClient idler(server_->port());
  Ask("GET /healthz");
  server_.reset();
  EXPECT_EQ(idler.ReadUntilClosed(), "");
}

TEST_F(MonitorServerTest, ATakenPortIsAnError) {
  const auto second = MonitorServer::Bind("127.0.0.1", server_->port());
  ASSERT_FALSE(second.ok());
  EXPECT_THAT(second.error().message, HasSubstr("in use"));
  EXPECT_EQ(second.error().exit_status, 71);
}

TEST(MonitorAddressTest, MinusOnePicksAFreePort) {
  const auto server = MonitorServer::Bind("127.0.0.1", -1);
  ASSERT_TRUE(server.ok());
  EXPECT_GT((*server)->port(), 0);
}

TEST(HttpLoopTest, EndsAConnectionThatOutlivesItsTime) {
  UniqueFd listener(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
  sockaddr_in address = Loopback(0);
  socklen_t size = sizeof(address);
  ASSERT_EQ(bind(listener.get(), reinterpret_cast<sockaddr*>(&address), size), 0);
  ASSERT_EQ(getsockname(listener.get(), reinterpret_cast<sockaddr*>(&address), &size), 0);
  ASSERT_EQ(listen(listener.get(), 1), 0);
  std::vector<UniqueFd> listeners;
  listeners.push_back(std::move(listener));
  const auto loop = HttpLoop::Create(std::move(listeners),
                                     {.connections = 4, .lifetime = std::chrono::milliseconds(20)},
                                     [](std::string_view) { return HttpReply{}; });
  ASSERT_TRUE(loop.ok());
  const std::jthread thread([&] { (*loop)->Run(); });

  RawHttpClient client(ntohs(address.sin_port));
  client.Send("GET / HT");
  EXPECT_EQ(client.ReadUntilClosed(), "");
  (*loop)->Stop();
}

}  // namespace
}  // namespace larder
