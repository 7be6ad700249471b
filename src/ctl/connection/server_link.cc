#include "ctl/connection/server_link.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "ctl/cli/exit_status.h"
#include "ctl/cli/interruption.h"
#include "larder/base/escape.h"
#include "larder/base/numbers.h"

namespace larder {
namespace {

constexpr size_t kMaxReplyLine = 64 * kKiB;
constexpr size_t kMaxQueuedBytes = 256 * kKiB;
// Far more than the replies to the stores that can be under way while a large value is sent.
constexpr size_t kLinkInputSize = kMiB;

}  // namespace

ServerLink::ServerLink(std::unique_ptr<ClientTransport> transport, std::string name,
                       Nanoseconds timeout)
    : transport_(std::move(transport)),
      name_(std::move(name)),
      timeout_(timeout),
      input_(kLinkInputSize) {}

void ServerLink::QueueLine(std::string_view line) {
  Queue(line);
  Queue("\r\n");
}

Status ServerLink::Push() {
  // A failure comes up again at the next wait, after any reply that explains it has been read.
  for (Result<Transferred> sent = Send(); sent.ok() && sent->bytes > 0;) sent = Send();
  return CheckInterruption();
}

Status ServerLink::LimitQueue() {
  while (unsent() > kMaxQueuedBytes) LARDER_RETURN_IF_ERROR(Exchange());
  return {};
}

Result<std::string_view> ServerLink::ReadLine() {
  size_t size = 0;
  while ((size = unread().find('\n')) == std::string_view::npos) {
    if (unread().size() > kMaxReplyLine) return Unexpected(unread());
    LARDER_RETURN_IF_ERROR(Exchange());
  }
  std::string_view line = unread().substr(0, size);
  begin_ += size + 1;
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

Result<std::string_view> ServerLink::ReadSome(size_t limit) {
  while (unread().empty()) LARDER_RETURN_IF_ERROR(Exchange());
  const std::string_view bytes = unread().substr(0, limit);
  begin_ += bytes.size();
  return bytes;
}

Result<std::string_view> ServerLink::Ask(std::string_view line) {
  QueueLine(line);
  return ReadLine();
}

Error ServerLink::Unexpected(std::string_view reply) const {
  constexpr size_t kMaxQuoted = 100;
  return Named({fmt::format("the server answered \"{}\"", Printable(reply.substr(0, kMaxQuoted))),
                kExitRefused});
}

Result<Transferred> ServerLink::Send() {
  if (unsent() == 0) return Transferred{};
  Result<Transferred> sent = transport_->Write({output_.data() + sent_, unsent()});
  if (sent.ok()) sent_ += sent->bytes;
  if (sent_ >= unsent()) output_.erase(0, std::exchange(sent_, 0));
  return sent;
}

Result<Transferred> ServerLink::Receive() {
  std::memmove(input_.data(), input_.data() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  if (end_ == input_.size()) return Transferred{};
  Result<Transferred> received = transport_->Read(std::span(input_).subspan(end_));
  if (received.ok()) end_ += received->bytes;
  return received;
}

Status ServerLink::Exchange() {
  LARDER_RETURN_IF_ERROR(CheckInterruption());
  while (true) {
    const Result<Transferred> sent = Send();
    // A server that hangs up may have said why, so what it sent comes before a failure to send.
    const Result<Transferred> received = Receive();
    if (!received.ok()) return Named(received.error());
    if (received->bytes > 0) return {};
    if (!sent.ok()) return Named(sent.error());
    if (sent->bytes > 0) return {};
    const Status ready = AwaitServer(transport_->fd(), sent->awaited | received->awaited, timeout_);
    if (!ready.ok()) return Named(ready.error());
  }
}

Error ServerLink::Named(const Error& error) const {
  return {name_ + ": " + error.message, error.exit_status};
}

std::string_view TakeReplyWord(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find(' '));
  line.remove_prefix(std::min(word.size() + 1, line.size()));
  return word;
}

}  // namespace larder
