#include "security/tls_channel.h"

#include <openssl/err.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <string_view>
#include <system_error>

#include "larder/base/socket_message.h"
#include "security/openssl_context.h"

namespace larder {
namespace {

using IoOutcome = IoResult::Outcome;

// Cuts a list of buffers into the contents of full TLS records. The same bytes always give a first
// record at least as long as before, which OpenSSL demands of a write that is repeated.
class RecordCutter {
 public:
  explicit RecordCutter(std::span<const iovec> buffers) : later_(buffers) {}

  // Valid until the next call. Empty at the end.
  std::string_view Next() {
    std::string_view piece = Take(gathered_.size());
    if (piece.size() == gathered_.size() || later_.empty()) return piece;
    size_t size = 0;
    for (; !piece.empty(); piece = Take(gathered_.size() - size)) {
      size += piece.copy(gathered_.data() + size, piece.size());
    }
    return {gathered_.data(), size};
  }

  bool has_more() const {
    return !current_.empty() ||
           std::ranges::any_of(later_, [](const iovec& buffer) { return buffer.iov_len > 0; });
  }

 private:
  std::string_view Take(size_t most) {
    while (current_.empty() && !later_.empty()) {
      current_ = {static_cast<const char*>(later_.front().iov_base), later_.front().iov_len};
      later_ = later_.subspan(1);
    }
    const std::string_view piece = current_.substr(0, most);
    current_.remove_prefix(piece.size());
    return piece;
  }

  std::string_view current_;
  std::span<const iovec> later_;
  std::array<char, SSL3_RT_MAX_PLAIN_LENGTH> gathered_;
};

}  // namespace

TlsChannel::~TlsChannel() {
  // A load balancer's check, which connects and says nothing, is no error.
  if (in_handshake()) ++counters_.handshake_errors;
  if (established_ && failure_.empty()) {
    SSL_shutdown(ssl_.get());  // One try. Without it OpenSSL forgets the session.
    ERR_clear_error();
  }
}

bool TlsChannel::AttachSocket(const SocketBioMethod& method) {
  const bool wants_kernel_tls = (SSL_get_options(ssl_.get()) & SSL_OP_ENABLE_KTLS) != 0;
  return wants_kernel_tls ? SSL_set_fd(ssl_.get(), socket_.fd) == 1
                          : method.Attach(ssl_.get(), socket_);
}

bool TlsChannel::in_handshake() const {
  return !established_ && BIO_number_read(SSL_get_rbio(ssl_.get())) > 0;
}

void TlsChannel::KeepBuffers() {
  keeps_buffers_ = true;
  SSL_clear_mode(ssl_.get(), SSL_MODE_RELEASE_BUFFERS);
}

void TlsChannel::ReleaseBuffers() {
  keeps_buffers_ = false;
  SSL_set_mode(ssl_.get(), SSL_MODE_RELEASE_BUFFERS);
  // Before 3.0.14, SSL_free_buffers overlooks a record of which only the header has come, or only a
  // part has been read (CVE-2024-4741). It does notice one that is partly sent.
  const bool awaits_header = std::string_view(SSL_rstate_string(ssl_.get())) == "RH";
  if (established_ && awaits_header && SSL_has_pending(ssl_.get()) == 0)
    SSL_free_buffers(ssl_.get());
}

IoResult TlsChannel::Receive(std::span<const iovec> into) {
  has_buffered_input_ = false;
  if (const std::optional<IoOutcome> obstacle = Obstacle()) return {*obstacle};
  size_t total = 0;
  for (const iovec& buffer : into) {
    for (size_t filled = 0; filled < buffer.iov_len;) {
      const IoResult read =
          ReadSome(static_cast<char*>(buffer.iov_base) + filled, buffer.iov_len - filled);
      filled += read.bytes;
      total += read.bytes;
      if (total == 0) return read;
      // OpenSSL takes about one full record from the socket at a time, and more is likely to follow
      // that. After less, asking the socket again would be in vain.
      const bool expects_more = has_buffered_input_ || total >= SSL3_RT_MAX_PLAIN_LENGTH;
      if (read.outcome != IoOutcome::kMoved || !expects_more) return {IoOutcome::kMoved, total};
    }
  }
  return {total > 0 ? IoOutcome::kMoved : IoOutcome::kNeedsRead, total};
}

IoResult TlsChannel::ReadSome(char* into, size_t room) {
  size_t count = 0;
  if (const int result = SSL_read_ex(ssl_.get(), into, room, &count); result != 1) {
    const IoOutcome outcome = Setback(result);
    // The rest of half a record will be announced by the socket. An end that has been read will
    // not.
    has_buffered_input_ = outcome != IoOutcome::kNeedsRead;
    return {outcome};
  }
  has_buffered_input_ = SSL_has_pending(ssl_.get()) == 1;
  return {IoOutcome::kMoved, count};
}

IoResult TlsChannel::Send(std::span<const iovec> from) {
  if (const std::optional<IoOutcome> obstacle = Obstacle()) return {*obstacle};
  return kernel_encrypts_ ? SendThroughKernel(from) : SendRecords(from);
}

IoResult TlsChannel::SendRecords(std::span<const iovec> from) {
  RecordCutter records(from);
  size_t total = 0;
  for (std::string_view record = records.Next(); !record.empty(); record = records.Next()) {
    size_t count = 0;
    socket_.more_follows = records.has_more();
    const int result = SSL_write_ex(ssl_.get(), record.data(), record.size(), &count);
    socket_.more_follows = false;
    if (result != 1) {
      const IoOutcome outcome = Setback(result);
      if (total > 0) break;
      // After the peer's farewell OpenSSL reports any failed write as that farewell.
      return {outcome == IoOutcome::kEnded ? Fail("the peer has gone") : outcome};
    }
    total += count;
  }
  return {total > 0 ? IoOutcome::kMoved : IoOutcome::kNeedsWrite, total};
}

// The kernel makes the records. OpenSSL would keep a pointer into a buffer that it could not send.
IoResult TlsChannel::SendThroughKernel(std::span<const iovec> from) {
  const msghdr message = SocketMessageOf(from);
  const ssize_t count = sendmsg(socket_.fd, &message, MSG_NOSIGNAL);
  if (count > 0) return {IoOutcome::kMoved, static_cast<size_t>(count)};
  if (count == 0 || errno == EAGAIN || errno == EINTR) return {IoOutcome::kNeedsWrite};
  return {Fail(std::generic_category().message(errno))};
}

std::optional<IoOutcome> TlsChannel::Obstacle() {
  if (!failure_.empty()) return IoOutcome::kFailed;
  // The queue is the thread's, and SSL_get_error believes whatever is in it. Clearing an empty one
  // would cost as much as a whole request.
  if (ERR_peek_error() != 0) ERR_clear_error();
  if (established_) return std::nullopt;
  if (const int result = SSL_accept(ssl_.get()); result != 1) return Setback(result);
  established_ = true;
  kernel_encrypts_ = BIO_get_ktls_send(SSL_get_wbio(ssl_.get()));
  has_buffered_input_ = SSL_has_pending(ssl_.get()) == 1;
  if (SSL_session_reused(ssl_.get()) == 0) ++counters_.new_sessions;
  return std::nullopt;
}

IoOutcome TlsChannel::Setback(int result) {
  const int system_error = errno;
  switch (SSL_get_error(ssl_.get(), result)) {
    case SSL_ERROR_WANT_READ:
      return IoOutcome::kNeedsRead;
    case SSL_ERROR_WANT_WRITE:
      return IoOutcome::kNeedsWrite;
    case SSL_ERROR_ZERO_RETURN:
      return IoOutcome::kEnded;
    case SSL_ERROR_SYSCALL:
      return Fail(std::generic_category().message(system_error));
    default:
      if (established_) ++counters_.protocol_errors;
      return Fail(TakeOpenSslError());
  }
}

IoOutcome TlsChannel::Fail(std::string cause) {
  failure_ = std::move(cause);
  return IoOutcome::kFailed;
}

}  // namespace larder
