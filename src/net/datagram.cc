#include "net/datagram.h"

#include <algorithm>
#include <utility>

namespace larder {
namespace {

constexpr size_t kDatagramPayloadSize = kLargestReplyDatagram - kDatagramHeaderSize;
static_assert(kLargestUdpReply / kDatagramPayloadSize < UINT16_MAX);

void AppendField(size_t value, std::string& out) {
  out.push_back(static_cast<char>(value >> 8));
  out.push_back(static_cast<char>(value));
}

}  // namespace

bool DatagramExchange::IsRequest(std::string_view datagram) {
  return datagram.size() > kDatagramHeaderSize && datagram[4] == 0 && datagram[5] == 1;
}

DatagramExchange::DatagramExchange(std::string_view request, std::unique_ptr<Session> session)
    : request_id_(request.substr(0, 2)),
      input_(request.substr(kDatagramHeaderSize)),
      session_(std::move(session)) {}

bool DatagramExchange::Serve() {
  if (!session_) return true;
  const Turn turn = session_->Serve(input_, reply_);
  input_.remove_prefix(turn.consumed);
  if (reply_.size() > kLargestUdpReply) {
    reply_.Consume(reply_.size());
    session_->WriteNoRoom(reply_);
  } else if (turn.next == NextTurn::kAtOnce) {
    return false;
  }
  session_.reset();
  total_ = RoundUp(reply_.size(), kDatagramPayloadSize) / kDatagramPayloadSize;
  return true;
}

std::string_view DatagramExchange::Peek() {
  if (!datagram_.empty() || reply_.empty()) return datagram_;
  datagram_ = request_id_;
  for (const size_t field : {sequence_++, total_, size_t{0}}) AppendField(field, datagram_);
  iovec part{};
  while (datagram_.size() < kLargestReplyDatagram && reply_.Gather({&part, 1}) > 0) {
    const size_t size = std::min(part.iov_len, kLargestReplyDatagram - datagram_.size());
    datagram_.append(static_cast<const char*>(part.iov_base), size);
    reply_.Consume(size);
  }
  return datagram_;
}

}  // namespace larder
