#include "tests/security/tls_peer.h"

#include <gtest/gtest.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <sys/socket.h>

#include <array>
#include <csignal>

namespace larder {
namespace {

template <typename Write>
std::string WrittenToBio(Write write) {
  const CPtr<BIO, BIO_free> bio(BIO_new(BIO_s_mem()));
  EXPECT_EQ(write(bio.get()), 1);
  std::string bytes(BIO_ctrl_pending(bio.get()), '\0');
  BIO_read(bio.get(), bytes.data(), static_cast<int>(bytes.size()));
  return bytes;
}

const unsigned char* AsOctets(const std::string& text) {
  return reinterpret_cast<const unsigned char*>(text.c_str());
}

}  // namespace

TestIdentity::TestIdentity(const std::string& name, int64_t valid_until)
    : key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256")), certificate(X509_new()) {
  X509* const x509 = certificate.get();
  X509_NAME* const subject = X509_get_subject_name(x509);
  X509_NAME_add_entry_by_NID(subject, NID_commonName, MBSTRING_ASC, AsOctets(name), -1, -1, 0);
  X509_set_issuer_name(x509, subject);
  ASN1_TIME_set(X509_getm_notBefore(x509), 0);
  ASN1_TIME_set(X509_getm_notAfter(x509), valid_until);
  X509_set_pubkey(x509, key.get());
  EXPECT_GT(X509_sign(x509, key.get(), EVP_sha256()), 0);
}

std::string TestIdentity::CertificatePem() const {
  return WrittenToBio([this](BIO* bio) { return PEM_write_bio_X509(bio, certificate.get()); });
}

std::string TestIdentity::KeyPem(const std::string& passphrase) const {
  return WrittenToBio([&](BIO* bio) {
    return PEM_write_bio_PrivateKey(
        bio, key.get(), passphrase.empty() ? nullptr : EVP_aes_128_cbc(), AsOctets(passphrase),
        static_cast<int>(passphrase.size()), nullptr, nullptr);
  });
}

std::string TestIdentity::KeyDer() const {
  return WrittenToBio([this](BIO* bio) { return i2d_PrivateKey_bio(bio, key.get()); });
}

TlsPeer::TlsPeer(SecureChannelFactory& factory, const TlsPeerOptions& options) {
  std::signal(SIGPIPE, SIG_IGN);
  std::array<int, 2> ends{};
  EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()), 0);
  client_fd.Reset(ends[0]);
  server_fd.Reset(ends[1]);
  channel = factory.Accept(server_fd.get(), options.listener);

  const CPtr<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_client_method()));
  client.reset(SSL_new(context.get()));
  SSL_set_fd(client.get(), client_fd.get());
  SSL_set_max_proto_version(client.get(), options.max_version);
  SSL_set_session(client.get(), options.session);
  if (!options.tickets) SSL_set_options(client.get(), SSL_OP_NO_TICKET);
  if (options.identity != nullptr) {
    SSL_use_certificate(client.get(), options.identity->certificate.get());
    SSL_use_PrivateKey(client.get(), options.identity->key.get());
  }
}

bool TlsPeer::Handshake() const {
  for (int round = 0; round < 3; ++round) {
    ERR_clear_error();
    SSL_connect(client.get());
    std::string nothing;
    ServerRead(nothing);
  }
  ClientRead();  // Takes in the tickets.
  return channel->established();
}

void TlsPeer::ClientWrite(const std::string& bytes) const {
  size_t count = 0;
  EXPECT_EQ(SSL_write_ex(client.get(), bytes.data(), bytes.size(), &count), 1);
}

std::string TlsPeer::ClientRead() const {
  std::string bytes;
  std::array<char, 4096> block{};
  for (size_t count = 0; SSL_read_ex(client.get(), block.data(), block.size(), &count) == 1;) {
    bytes.append(block.data(), count);
  }
  return bytes;
}

IoResult TlsPeer::ServerRead(std::string& into, size_t room) const {
  std::string block(room, '\0');
  const std::array<iovec, 2> halves = {
      {{block.data(), room / 2}, {block.data() + room / 2, room - room / 2}}};
  const IoResult result = channel->Receive(halves);
  into.append(block, 0, result.bytes);
  return result;
}

std::string TlsPeer::ServerName() const {
  std::array<char, 64> name{};
  X509_NAME_get_text_by_NID(X509_get_subject_name(SSL_get0_peer_certificate(client.get())),
                            NID_commonName, name.data(), name.size());
  return name.data();
}

}  // namespace larder
