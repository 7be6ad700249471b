#include "tests/soak/dialects.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

#include "larder/base/numbers.h"
#include "larder/protocol/words.h"
#include "tests/soak/link.h"
#include "tests/support/binary_packet.h"

namespace larder {
namespace {

class LineDialect : public SoakDialect {
 public:
  explicit LineDialect(int port) : link_(port) {}

 protected:
  void Expect(const std::string& request, std::string_view reply, std::string_view if_missing) {
    const std::string line = link_.Ask(request);
    if (line != reply && line != if_missing) {
      FailOnReply(request.substr(0, request.find('\r')), line);
    }
  }

  // Reads the value that `line` announces.
  SoakHit ReadHit(const std::string& line, std::string_view key, std::string_view flags_word,
                  std::string_view size_word) {
    const std::optional<uint32_t> flags = ParseInteger<uint32_t>(flags_word);
    const std::optional<uint32_t> size = ParseInteger<uint32_t>(size_word);
    if (!flags || !size) FailOnReply("a get", line);
    SoakHit hit{std::string(key), *flags, link_.Read(*size)};
    if (link_.Read(kLineEnd.size()) != kLineEnd) throw SoakFault("a value outruns " + line);
    return hit;
  }

  SoakLink link_;
};

class TextDialect final : public LineDialect {
 public:
  using LineDialect::LineDialect;

  std::vector<SoakHit> Get(const std::vector<std::string>& keys) override {
    link_.Send(fmt::format("get {}\r\n", fmt::join(keys, " ")));
    std::vector<SoakHit> hits;
    for (std::string line; (line = link_.ReadLine()) != "END";) {
      const std::vector<std::string_view> words = Words(line).All();
      if (words.size() != 4 || words[0] != "VALUE") FailOnReply("get", line);
      hits.push_back(ReadHit(line, words[1], words[2], words[3]));
    }
    return hits;
  }
  void Set(const std::string& key, uint32_t flags, uint32_t ttl, std::string_view value) override {
    Expect(fmt::format("set {} {} {} {}\r\n{}\r\n", key, flags, ttl, value.size(), value), "STORED",
           "STORED");
  }
  void Append(const std::string& key, std::string_view value) override {
    Expect(fmt::format("append {} 0 0 {}\r\n{}\r\n", key, value.size(), value), "STORED",
           "NOT_STORED");
  }
  void Delete(const std::string& key) override {
    Expect("delete " + key + "\r\n", "DELETED", "NOT_FOUND");
  }
};

class MetaDialect final : public LineDialect {
 public:
  using LineDialect::LineDialect;

  std::vector<SoakHit> Get(const std::vector<std::string>& keys) override {
    link_.Send(fmt::format("mg {} v k f q\r\nmn\r\n", fmt::join(keys, " v k f q\r\nmg ")));
    std::vector<SoakHit> hits;
    for (std::string line; (line = link_.ReadLine()) != "MN";) {
      const std::vector<std::string_view> words = Words(line).All();
      if (words.size() != 4 || words[0] != "VA") FailOnReply("mg", line);
      hits.push_back(ReadHit(line, words[2].substr(1), words[3].substr(1), words[1]));
    }
    return hits;
  }
  void Set(const std::string& key, uint32_t flags, uint32_t ttl, std::string_view value) override {
    Expect(fmt::format("ms {} {} F{} T{}\r\n{}\r\n", key, value.size(), flags, ttl, value), "HD",
           "HD");
  }
  void Append(const std::string& key, std::string_view value) override {
    Expect(fmt::format("ms {} {} MA\r\n{}\r\n", key, value.size(), value), "HD", "NS");
  }
  void Delete(const std::string& key) override { Expect("md " + key + "\r\n", "HD", "NF"); }
};

class BinaryDialect final : public SoakDialect {
 public:
  explicit BinaryDialect(int port) : link_(port) {}

  std::vector<SoakHit> Get(const std::vector<std::string>& keys) override {
    std::string requests;
    for (const std::string& key : keys) {
      requests += BinaryPacket{.opcode = kGetQuietlyWithKey, .key = key}.AsRequest();
    }
    link_.Send(requests + BinaryPacket{.opcode = kNoop}.AsRequest());
    std::vector<SoakHit> hits;
    for (BinaryPacket reply; (reply = ReadPacket()).opcode != kNoop;) {
      if (reply.status != 0) FailOnReply("a binary get", reply.value);
      hits.push_back({reply.key, NumberIn(reply.extras), std::move(reply.value)});
    }
    return hits;
  }
  void Set(const std::string& key, uint32_t flags, uint32_t ttl, std::string_view value) override {
    Expect({.opcode = kSet,
            .extras = BigEndian(flags, 4) + BigEndian(ttl, 4),
            .key = key,
            .value = std::string(value)},
           0);
  }
  void Append(const std::string& key, std::string_view value) override {
    Expect({.opcode = kAppend, .key = key, .value = std::string(value)}, kNotStored);
  }
  void Delete(const std::string& key) override {
    Expect({.opcode = kDelete, .key = key}, kNotFound);
  }

 private:
  enum : uint8_t { kSet = 1, kDelete = 4, kNoop = 10, kGetQuietlyWithKey = 13, kAppend = 14 };
  enum : uint16_t { kNotFound = 1, kNotStored = 5 };

  static uint32_t NumberIn(std::string_view bytes) {
    uint32_t number = 0;
    for (const char byte : bytes) number = number << 8 | static_cast<uint8_t>(byte);
    return number;
  }

  BinaryPacket ReadPacket() {
    const std::string header = link_.Read(24);
    const auto field = [&](size_t at, size_t size) { return NumberIn(header.substr(at, size)); };
    if (field(0, 1) != 0x81) FailOnReply("a binary request", header);
    return {.opcode = static_cast<uint8_t>(field(1, 1)),
            .status = static_cast<uint16_t>(field(6, 2)),
            .extras = link_.Read(field(4, 1)),
            .key = link_.Read(field(2, 2)),
            .value = link_.Read(field(8, 4) - field(4, 1) - field(2, 2))};
  }

  void Expect(const BinaryPacket& request, uint16_t if_missing) {
    link_.Send(request.AsRequest());
    const BinaryPacket reply = ReadPacket();
    if (reply.opcode != request.opcode || (reply.status != 0 && reply.status != if_missing)) {
      FailOnReply(fmt::format("opcode {} on {}", request.opcode, request.key), reply.value);
    }
  }

  SoakLink link_;
};

}  // namespace

std::unique_ptr<SoakDialect> ConnectInDialect(size_t number, int port) {
  if (number % 3 == 0) return std::make_unique<TextDialect>(port);
  if (number % 3 == 1) return std::make_unique<MetaDialect>(port);
  return std::make_unique<BinaryDialect>(port);
}

}  // namespace larder
