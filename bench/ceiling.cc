// The limit that the kernel sets: a server on loopback, of one thread, that stores nothing. It
// answers each set with STORED and each get with the value that `load` expects, by one recv and one
// send for whatever has arrived. It knows only the text requests of `load`, and the flag -p.

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>

#include <array>
#include <cstring>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "larder/base/numbers.h"
#include "larder/base/unique_fd.h"

namespace larder {
namespace {

class Pretender {
 public:
  // Takes the complete requests off the front of `input`, and returns their replies.
  std::string_view Answer(std::string_view& input) {
    replies_.clear();
    while (const size_t used = AnswerOne(input)) input.remove_prefix(used);
    return replies_;
  }

 private:
  size_t AnswerOne(std::string_view input) {
    const size_t line_end = input.find('\n');
    if (line_end == std::string_view::npos) return 0;
    std::string_view arguments = input.substr(4, line_end - 5);
    if (input[0] == 'g') {
      for (size_t space = 0; (space = arguments.find(' ')) != std::string_view::npos;) {
        AppendHit(arguments.substr(0, space));
        arguments.remove_prefix(space + 1);
      }
      AppendHit(arguments);
      replies_ += "END\r\n";
      return line_end + 1;
    }
    const size_t size =
        ParseInteger<size_t>(arguments.substr(arguments.rfind(' ') + 1)).value_or(0);
    if (input.size() < line_end + size + 3) return 0;
    if (size != value_size_) {
      value_size_ = size;
      after_key_ = " 0 " + std::to_string(size) + "\r\n" + std::string(size, 'v') + "\r\n";
    }
    replies_ += "STORED\r\n";
    return line_end + size + 3;
  }

  // A value starts and ends with the last digits of its key.
  void AppendHit(std::string_view key) {
    constexpr size_t kDigits = 16;
    replies_.append("VALUE ").append(key).append(after_key_);
    char* const value_end = replies_.data() + replies_.size() - 2;
    std::memcpy(value_end - value_size_, key.end() - kDigits, kDigits);
    std::memcpy(value_end - kDigits, key.end() - kDigits, kDigits);
  }

  size_t value_size_ = 0;
  std::string after_key_;
  std::string replies_;
};

struct Guest {
  UniqueFd fd;
  std::vector<char> input = std::vector<char>(256 * kKiB);
  size_t filled = 0;
};

bool Serve(Guest& guest, Pretender& pretender) {
  const ssize_t count =
      recv(guest.fd.get(), guest.input.data() + guest.filled, guest.input.size() - guest.filled, 0);
  if (count <= 0) return false;
  std::string_view input(guest.input.data(), guest.filled + count);
  const std::string_view replies = pretender.Answer(input);
  guest.filled = input.size();
  std::memmove(guest.input.data(), input.data(), input.size());
  return replies.empty() || send(guest.fd.get(), replies.data(), replies.size(), MSG_NOSIGNAL) > 0;
}

int Listen(uint16_t port) {
  sockaddr_in address{
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const UniqueFd listener(socket(AF_INET, SOCK_STREAM, 0));
  const int on = 1;
  setsockopt(listener.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  if (bind(listener.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) return 1;
  listen(listener.get(), SOMAXCONN);

  const UniqueFd poller(epoll_create1(0));
  const auto watch = [&](int fd, Guest* guest) {
    epoll_event event{.events = EPOLLIN, .data = {.ptr = guest}};
    epoll_ctl(poller.get(), EPOLL_CTL_ADD, fd, &event);
  };
  watch(listener.get(), nullptr);
  std::unordered_map<int, Guest> guests;
  Pretender pretender;
  for (std::array<epoll_event, 256> ready{};;) {
    const int count = epoll_wait(poller.get(), ready.data(), ready.size(), -1);
    for (int i = 0; i < count; ++i) {
      if (auto* const guest = static_cast<Guest*>(ready[i].data.ptr)) {
        if (!Serve(*guest, pretender)) guests.erase(guest->fd.get());
      } else if (const int fd = accept(listener.get(), nullptr, nullptr); fd >= 0) {
        guests[fd].fd.Reset(fd);
        watch(fd, &guests[fd]);
      }
    }
  }
}

}  // namespace
}  // namespace larder

int main(int argc, char** argv) {
  for (int i = 1; i + 1 < argc; ++i) {
    if (std::string_view(argv[i]) != "-p") continue;
    return larder::Listen(larder::ParseInteger<uint16_t>(argv[i + 1]).value_or(0));
  }
  return 1;
}
