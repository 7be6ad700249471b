#include "net/busy_channels.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>

namespace larder {
namespace {

class SilentChannel final : public SecureChannel {
 public:
  IoResult Receive(std::span<const iovec> /*into*/) override { return {}; }
  IoResult Send(std::span<const iovec> /*from*/) override { return {}; }
  bool HasBufferedInput() const override { return false; }
  void KeepBuffers() override { keeps_buffers_ = true; }
  void ReleaseBuffers() override { keeps_buffers_ = false; }
  bool keeps_buffers() const override { return keeps_buffers_; }
  bool in_handshake() const override { return false; }
  bool established() const override { return true; }
  const char* failure() const override { return ""; }

 private:
  bool keeps_buffers_ = false;
};

TEST(BusyChannelsTest, OnlySoManyKeepTheirBuffersAndOnlyUntilCleared) {
  std::array<SilentChannel, BusyChannels::kCapacity + 1> channels;
  const auto keepers = [&] {
    return std::ranges::count_if(channels, &SilentChannel::keeps_buffers);
  };
  BusyChannels busy;
  for (SilentChannel& channel : channels) {
    busy.Add(channel);
    busy.Add(channel);
  }
  EXPECT_EQ(keepers(), BusyChannels::kCapacity);

  busy.Clear();
  EXPECT_EQ(keepers(), 0);
  busy.Add(channels.back());
  EXPECT_TRUE(channels.back().keeps_buffers());
}

TEST(BusyChannelsTest, ARemovedChannelIsNotCalledAgain) {
  SilentChannel channel;
  BusyChannels busy;
  busy.Add(channel);
  busy.Remove(channel);
  busy.Clear();
  EXPECT_TRUE(channel.keeps_buffers());
}

}  // namespace
}  // namespace larder
