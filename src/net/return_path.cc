#include "net/return_path.h"

#include <cerrno>
#include <cstring>

#include "larder/base/socket_message.h"

namespace larder {
namespace {

// A socket from systemd may have been told to report more than the address, such as a timestamp.
constexpr size_t kControlCapacity = 256;

template <typename PacketInfo>
PacketInfo DataOf(cmsghdr* control) {
  PacketInfo info{};
  std::memcpy(&info, CMSG_DATA(control), sizeof info);
  return info;
}

// musl's macro compares signed with unsigned.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-compare"
cmsghdr* NextControl(msghdr& message, cmsghdr* control) { return CMSG_NXTHDR(&message, control); }
#pragma GCC diagnostic pop

}  // namespace

// A socket refuses the other family's option. One that takes both families uses IPv6's for both.
ReturnPath::ReturnPath(int fd) : fd_(fd) {
  const int on = 1;
  if (setsockopt(fd_, IPPROTO_IPV6, IPV6_RECVPKTINFO, &on, sizeof on) != 0) {
    setsockopt(fd_, IPPROTO_IP, IP_PKTINFO, &on, sizeof on);
  }
}

ssize_t ReturnPath::Receive(std::span<char> buffer) {
  const iovec part = {buffer.data(), buffer.size()};
  alignas(cmsghdr) std::array<char, kControlCapacity> control;
  msghdr message = SocketMessageOf({&part, 1});
  message.msg_name = client_.raw();
  message.msg_namelen = SocketAddress::kCapacity;
  message.msg_control = control.data();
  message.msg_controllen = kControlCapacity;
  const ssize_t size = recvmsg(fd_, &message, 0);
  if (size < 0) return size;
  client_size_ = message.msg_namelen;
  ChooseSource(message);
  return size;
}

ssize_t ReturnPath::Send(std::string_view datagram) {
  const iovec part = {const_cast<char*>(datagram.data()), datagram.size()};
  msghdr message = SocketMessageOf({&part, 1});
  message.msg_name = client_.raw();
  message.msg_namelen = client_size_;
  message.msg_control = source_.data();
  message.msg_controllen = source_size_;
  const ssize_t size = sendmsg(fd_, &message, 0);
  if (size >= 0 || errno == EAGAIN || source_size_ == 0) return size;
  // A broadcast or multicast address cannot be a source, so the kernel has to choose one.
  message.msg_controllen = source_size_ = 0;
  return sendmsg(fd_, &message, 0);
}

void ReturnPath::ChooseSource(msghdr& request) {
  source_size_ = 0;
  for (cmsghdr* control = CMSG_FIRSTHDR(&request); control != nullptr;
       control = NextControl(request, control)) {
    if (control->cmsg_level == IPPROTO_IP && control->cmsg_type == IP_PKTINFO) {
      // Unlike ipi_spec_dst, ipi_addr is known for a request that came before the server started.
      const in_pktinfo source = {.ipi_spec_dst = DataOf<in_pktinfo>(control).ipi_addr};
      SetSource(IPPROTO_IP, IP_PKTINFO, source);
    } else if (control->cmsg_level == IPPROTO_IPV6 && control->cmsg_type == IPV6_PKTINFO) {
      auto source = DataOf<in6_pktinfo>(control);
      // The routes choose the interface, unless the address has meaning on only one.
      if (!IN6_IS_ADDR_LINKLOCAL(&source.ipi6_addr)) source.ipi6_ifindex = 0;
      SetSource(IPPROTO_IPV6, IPV6_PKTINFO, source);
    }
  }
}

template <typename PacketInfo>
void ReturnPath::SetSource(int level, int type, const PacketInfo& source) {
  cmsghdr header{};
  header.cmsg_len = CMSG_LEN(sizeof source);
  header.cmsg_level = level;
  header.cmsg_type = type;
  std::memcpy(source_.data(), &header, sizeof header);
  std::memcpy(source_.data() + CMSG_LEN(0), &source, sizeof source);
  source_size_ = CMSG_SPACE(sizeof source);
}

}  // namespace larder
