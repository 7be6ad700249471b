#include "tests/soak/link.h"

#include <fmt/format.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "larder/base/escape.h"
#include "larder/base/numbers.h"
#include "larder/base/result.h"

namespace larder {

SoakLink::SoakLink(int port) : fd_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const timeval patience{.tv_sec = 60};
  const int on = 1;
  setsockopt(fd_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  setsockopt(fd_.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  setsockopt(fd_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  const sockaddr_in address{.sin_family = AF_INET,
                            .sin_port = htons(static_cast<uint16_t>(port)),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(fd_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    throw SoakFault(ErrnoError("cannot connect").message);
  }
}

void SoakLink::Send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = send(fd_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR) throw SoakFault(ErrnoError("cannot send").message);
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
  }
}

std::string SoakLink::Read(size_t size) {
  while (input_.size() < size) Fill();
  std::string bytes(input_.view().substr(0, size));
  input_.Consume(size);
  return bytes;
}

std::string SoakLink::ReadLine() {
  while (input_.view().find('\n') == std::string_view::npos) Fill();
  std::string line = Read(input_.view().find('\n') + 1);
  line.resize(line.size() - (line.ends_with("\r\n") ? 2 : 1));
  return line;
}

void SoakLink::Fill() {
  char* const room = input_.Reserve(64 * kKiB);
  const ssize_t count = recv(fd_.get(), room, input_.room().size(), 0);
  if (count == 0) throw SoakFault("the server has closed a connection");
  if (count < 0 && errno != EINTR) throw SoakFault(ErrnoError("no reply").message);
  input_.Commit(room + std::max<ssize_t>(count, 0));
}

void FailOnReply(std::string_view request, std::string_view reply) {
  throw SoakFault(fmt::format("{} was answered with \"{}\"", request, Printable(reply)));
}

}  // namespace larder
