#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sysexits.h>

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "larder/security/tls_context.h"
#include "tests/security/tls_peer.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

using testing::HasSubstr;
using Io = IoResult::Outcome;

class TlsTest : public testing::Test {
 protected:
  TlsTest() { Install(first_); }

  void Install(const TestIdentity& identity) {
    settings_.chain_cert = directory_.Write("cert", identity.CertificatePem());
    settings_.key = directory_.Write("key", identity.KeyPem());
  }
  TlsContext& Start() {
    context_ = std::move(*TlsContext::Create(settings_, clock_));
    return *context_;
  }
  Error StartError() { return TlsContext::Create(settings_, clock_).error(); }
  std::string Count(const char* name) { return *context_->Stats().Find(name); }
  bool Accepts(const TlsPeerOptions& options) { return TlsPeer(*context_, options).Handshake(); }

  // A session of a connection that ended in good order.
  CPtr<SSL_SESSION, SSL_SESSION_free> MakeSession(const TlsPeerOptions& options) {
    const TlsPeer peer(*context_, options);
    EXPECT_TRUE(peer.Handshake());
    SSL_shutdown(peer.client.get());
    return CPtr<SSL_SESSION, SSL_SESSION_free>(SSL_get1_session(peer.client.get()));
  }
  bool Resumes(TlsPeerOptions options) {
    const auto session = MakeSession(options);
    options.session = session.get();
    const TlsPeer peer(*context_, options);
    return peer.Handshake() && SSL_session_reused(peer.client.get()) == 1;
  }

  const ScratchDirectory directory_;
  const TestIdentity first_{"first"};
  FakeClock clock_;
  TlsSettings settings_;
  std::unique_ptr<TlsContext> context_;
};

TEST_F(TlsTest, AnnouncesInputThatTheSocketNoLongerShows) {
  const TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  peer.ClientWrite("abc");
  peer.ClientWrite("defg");
  std::string received;
  EXPECT_EQ(peer.ServerRead(received, 5).bytes, 5U);
  EXPECT_TRUE(peer.channel->HasBufferedInput());
  EXPECT_EQ(peer.ServerRead(received).bytes, 2U);
  EXPECT_FALSE(peer.channel->HasBufferedInput());
  EXPECT_EQ(peer.ServerRead(received).outcome, Io::kNeedsRead);
  EXPECT_EQ(received, "abcdefg");
}

TEST_F(TlsTest, OneReceiveTakesAllTheFullRecordsThatHaveCome) {
  const TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  const std::string value(80'000, 'v');
  peer.ClientWrite(value);
  std::string received;
  EXPECT_EQ(peer.ServerRead(received, 100'000).bytes, value.size());
  EXPECT_FALSE(peer.channel->HasBufferedInput());
}

TEST_F(TlsTest, HalfARecordIsNotInputThatWouldKeepTheCallerSpinning) {
  const TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  peer.ClientWrite("abc");
  ASSERT_EQ(write(peer.client_fd.get(), "\x17\x03\x03", 3), 3);
  std::string received;
  EXPECT_EQ(peer.ServerRead(received).bytes, 3U);
  EXPECT_FALSE(peer.channel->HasBufferedInput());
}

TEST_F(TlsTest, AnEndBehindDataIsAnnouncedAndTheReplyStillGoesOut) {
  const TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  peer.ClientWrite("abc");
  SSL_shutdown(peer.client.get());
  std::string received;
  EXPECT_EQ(peer.ServerRead(received).bytes, 3U);
  EXPECT_TRUE(peer.channel->HasBufferedInput());
  EXPECT_EQ(peer.ServerRead(received).outcome, Io::kEnded);
  const iovec reply = {received.data(), received.size()};
  EXPECT_EQ(peer.channel->Send({&reply, 1}).bytes, 3U);
  EXPECT_EQ(peer.ClientRead(), "abc");
}

TEST_F(TlsTest, ACloseWithoutNoticeIsAnEndAndNoError) {
  TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  peer.client_fd.Reset();
  std::string received;
  EXPECT_EQ(peer.ServerRead(received).outcome, Io::kEnded);
  EXPECT_EQ(Count("ssl_proto_errors"), "0");
}

TEST_F(TlsTest, ReleasingBuffersInTheMiddleOfARecordLosesNothing) {
  const TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  const std::string request = "get some_key\r\n";
  peer.ClientWrite(request);
  std::string record(100, '\0');
  record.resize(std::max<ssize_t>(read(peer.server_fd.get(), record.data(), record.size()), 0));

  std::string received;
  const auto read_and_release = [&] {
    peer.channel->KeepBuffers();
    peer.ServerRead(received, 2);
    peer.channel->ReleaseBuffers();
  };
  for (const char byte : record) {
    ASSERT_EQ(write(peer.client_fd.get(), &byte, 1), 1);
    read_and_release();
  }
  while (peer.channel->HasBufferedInput()) read_and_release();
  peer.ClientWrite("mn");
  read_and_release();
  EXPECT_EQ(received, request + "mn");
}

TEST_F(TlsTest, GathersSmallPiecesIntoFullRecords) {
  const TlsPeer peer(Start());
  ASSERT_TRUE(peer.Handshake());
  std::string piece(32, 'x');
  const std::vector<iovec> pieces(1000, {piece.data(), piece.size()});
  ASSERT_EQ(peer.channel->Send(pieces).bytes, 32000U);
  int on_the_wire = 0;
  ASSERT_EQ(ioctl(peer.client_fd.get(), FIONREAD, &on_the_wire), 0);
  constexpr int kRecordOverhead = 22;
  EXPECT_EQ(on_the_wire, 32000 + 2 * kRecordOverhead);
}

TEST_F(TlsTest, ARepeatedSendMayMoveAndCutItsBytesAnew) {
  std::mt19937 random(1);
  std::string stream(2 * kMiB, '\0');
  std::ranges::generate(stream, [&] { return static_cast<char>(random()); });
  for (const size_t record_size : {kKiB, 16 * kKiB}) {
    settings_.write_buffer_size = record_size;
    const TlsPeer peer(Start());
    ASSERT_TRUE(peer.Handshake());
    std::string received;
    int refusals = 0;
    for (size_t sent = 0; sent < stream.size();) {
      std::string moved = stream.substr(sent, 100'000);
      std::vector<iovec> pieces;
      for (size_t at = 0; at < moved.size(); at += pieces.back().iov_len) {
        const size_t size = random() % 4 == 0 ? random() % 40'000 : random() % 3;
        pieces.push_back({&moved[at], std::min(size, moved.size() - at)});
      }
      if (random() % 2 == 0) peer.channel->KeepBuffers();
      const IoResult result = peer.channel->Send(pieces);
      if (random() % 2 == 0) peer.channel->ReleaseBuffers();
      ASSERT_THAT(result.outcome, testing::AnyOf(Io::kMoved, Io::kNeedsWrite));
      sent += result.bytes;
      if (result.outcome == Io::kNeedsWrite && ++refusals % 2 == 0) received += peer.ClientRead();
    }
    EXPECT_GT(refusals, 2);
    EXPECT_TRUE(received + peer.ClientRead() == stream);
  }
}

TEST_F(TlsTest, CountsEachKindOfError) {
  Start();
  std::string received;
  for (const std::string greeting : {"", "\x16\x03\x01", "get some_key\r\n"}) {
    const TlsPeer peer(*context_);
    ASSERT_EQ(write(peer.client_fd.get(), greeting.data(), greeting.size()), std::ssize(greeting));
    EXPECT_EQ(peer.ServerRead(received).outcome,
              greeting.size() > 3 ? Io::kFailed : Io::kNeedsRead);
  }
  EXPECT_EQ(Count("ssl_handshake_errors"), "2");
  EXPECT_EQ(Count("ssl_proto_errors"), "0");

  const TlsPeer peer(*context_);
  ASSERT_TRUE(peer.Handshake());
  ASSERT_EQ(write(peer.client_fd.get(), "get a\r\n", 7), 7);
  EXPECT_EQ(peer.ServerRead(received).outcome, Io::kFailed);
  EXPECT_EQ(peer.ServerRead(received).outcome, Io::kFailed);
  // The words depend on the version of OpenSSL.
  EXPECT_THAT(std::string(peer.channel->failure()),
              testing::AnyOf("wrong version number", "bad record type"));
  EXPECT_EQ(Count("ssl_proto_errors"), "1");
}

TEST_F(TlsTest, ChecksClientsAsListenerAndVerifyModeSay) {
  using enum TlsSettings::VerifyMode;
  const TestIdentity known("known");
  const TestIdentity stranger("stranger");
  settings_.ca_cert = directory_.Write("ca", known.CertificatePem());
  for (const auto mode : {kNone, kRequest, kRequire, kOnce}) {
    settings_.verify_mode = mode;
    Start();
    EXPECT_TRUE(Accepts({.identity = &known}));
    EXPECT_EQ(Accepts({.identity = &stranger}), mode == kNone);
    EXPECT_EQ(Accepts({}), mode == kNone || mode == kRequest);
    EXPECT_TRUE(Accepts({TlsMode::kIgnoreClientCert, &stranger}));
    EXPECT_TRUE(Accepts({TlsMode::kRequireClientCert, &known}));
    EXPECT_FALSE(Accepts({TlsMode::kRequireClientCert, &stranger}));
    EXPECT_FALSE(Accepts({TlsMode::kRequireClientCert}));
  }
}

TEST_F(TlsTest, ResumesByTicketAlwaysAndBySessionIdWithTheCache) {
  const TlsPeerOptions by_id = {.max_version = TLS1_2_VERSION, .tickets = false};
  EXPECT_EQ(Start().Stats().Find("ssl_new_sessions"), nullptr);
  EXPECT_TRUE(Resumes({}));
  EXPECT_FALSE(Resumes(by_id));
  settings_.session_cache = true;
  Start();
  EXPECT_TRUE(Resumes({}));
  EXPECT_TRUE(Resumes(by_id));
  EXPECT_EQ(Count("ssl_new_sessions"), "2");
}

TEST_F(TlsTest, ASessionWithoutACertificateDoesNotOpenAnMtlsListener) {
  settings_.session_cache = true;
  Start();
  for (const int version : {TLS1_2_VERSION, TLS1_3_VERSION}) {
    const auto session = MakeSession({.max_version = version});
    EXPECT_FALSE(Accepts({TlsMode::kRequireClientCert, nullptr, session.get(), version}));
  }
}

TEST_F(TlsTest, ObeysTheMinimumVersionAndTheCipherList) {
  settings_.ciphers = "ECDHE-ECDSA-CHACHA20-POLY1305";
  {
    const TlsPeer peer(Start(), {.max_version = TLS1_2_VERSION});
    ASSERT_TRUE(peer.Handshake());
    EXPECT_EQ(SSL_get_cipher_name(peer.client.get()), settings_.ciphers);
  }
  settings_.min_version = TlsSettings::Version::kTls13;
  Start();
  EXPECT_FALSE(Accepts({.max_version = TLS1_2_VERSION}));
  EXPECT_TRUE(Accepts({}));
}

TEST_F(TlsTest, TakesAKeyFromTheChainFileOrInDer) {
  directory_.Write("key", first_.KeyDer());
  settings_.key_format = TlsSettings::KeyFormat::kDer;
  EXPECT_TRUE(TlsPeer(Start()).Handshake());
  settings_ = {.chain_cert = directory_.Write("both", first_.KeyPem() + first_.CertificatePem())};
  EXPECT_TRUE(TlsPeer(Start()).Handshake());
}

TEST_F(TlsTest, AFailedStartNamesTheOptionAndTheCause) {
  settings_.ca_cert = "/nonexistent";
  EXPECT_EQ(StartError().message, "cannot use ssl_ca_cert /nonexistent: No such file or directory");
  directory_.Write("key", first_.KeyPem("passphrase"));
  EXPECT_THAT(StartError().message, HasSubstr("key: it is encrypted"));
  directory_.Write("key", TestIdentity("other").KeyPem());
  EXPECT_THAT(StartError().message, HasSubstr("key: key values mismatch"));
  directory_.Write("cert", "junk");
  EXPECT_THAT(StartError().message, HasSubstr("ssl_chain_cert"));
  settings_.ciphers = "rot13";
  EXPECT_EQ(StartError().message, "cannot use ssl_ciphers rot13: no cipher match");
  EXPECT_EQ(StartError().exit_status, EX_USAGE);
}

TEST_F(TlsTest, AReloadServesNewClientsAndDisturbsNoOldOne) {
  const TlsPeer before(Start());
  clock_.Advance(std::chrono::seconds(90));
  EXPECT_EQ(Count("time_since_server_cert_refresh"), "90");
  Install(TestIdentity("second"));
  ASSERT_TRUE(context_->Reload().ok());
  EXPECT_EQ(Count("time_since_server_cert_refresh"), "0");

  const TlsPeer after(*context_);
  ASSERT_TRUE(before.Handshake() && after.Handshake());
  EXPECT_EQ(before.ServerName(), "first");
  EXPECT_EQ(after.ServerName(), "second");
}

TEST_F(TlsTest, ABadNewCertificateLeavesTheOldOneInUse) {
  Start();
  clock_.Advance(std::chrono::seconds(5));
  directory_.Write("cert", TestIdentity("without its key").CertificatePem());
  EXPECT_FALSE(context_->Reload().ok());
  Install(TestIdentity("expired", /*valid_until=*/1));
  EXPECT_THAT(context_->Reload().error().message, HasSubstr("has expired"));

  const TlsPeer peer(*context_);
  ASSERT_TRUE(peer.Handshake());
  EXPECT_EQ(peer.ServerName(), "first");
  EXPECT_EQ(Count("time_since_server_cert_refresh"), "5");
}

}  // namespace
}  // namespace larder
