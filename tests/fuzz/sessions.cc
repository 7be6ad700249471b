// Gives the same bytes to two servers that are alike: to one whole, and to the other in pieces or
// as a datagram. Both must answer the same, and hold the same afterwards.

#include <random>
#include <string>

#include "larder/cache/accessor.h"
#include "larder/protocol/request_parser.h"
#include "larder/protocol/words.h"
#include "net/datagram.h"
#include "protocol/binary_format.h"
#include "tests/fuzz/checks.h"
#include "tests/fuzz/targets.h"
#include "tests/support/service_rig.h"
#include "tests/support/session_driver.h"

namespace larder {
namespace {

// The bits of an input's first byte. '@' has none of them.
enum Variation : uint8_t {
  kNeedsLogin = 1,
  kNoEvictions = 2,
  kNoCas = 4,
  kShortTurns = 8,
  kWatched = 16,
  kRestricted = 32,
};

RigSettings SettingsFor(uint8_t variation) {
  const bool allows = (variation & kRestricted) == 0;
  RigSettings settings{.cache = TinyCacheConfig(),
                       .service = {.allows_flush = allows,
                                   .allows_listings = allows,
                                   .allows_watch = allows,
                                   .allows_shutdown = allows,
                                   .allows_page_moves = allows},
                       .watch_backlog = 4 * kKiB,
                       .needs_login = (variation & kNeedsLogin) != 0};
  settings.cache.evicts = (variation & kNoEvictions) == 0;
  settings.cache.keeps_cas = (variation & kNoCas) == 0;
  settings.cache.tracks_sizes = !settings.cache.keeps_cas;
  if ((variation & kShortTurns) != 0) settings.service.requests_per_turn = 3;
  return settings;
}

std::string ItemsOf(Cache& cache) {
  std::string items;
  const auto note = [&](const ItemView& item) {
    items += fmt::format("{} {} {} {} {} {} ", item.key, item.flags, item.cas, item.expiry,
                         item.marks.stale, item.marks.win_sent);
    item.ForEachPart([&](std::string_view part) { items += part; });
    return ScanVerdict::kKeep;
  };
  Accessor accessor(cache);
  accessor.ReadClock();
  for (std::optional<uint64_t> cursor = 0; cursor;) cursor = accessor.Scan(*cursor, note);
  return items;
}

// The one part of `stats` that is the process's, and not the rig's. Its length stays the same.
std::string WithoutCpuTimes(std::string reply) {
  for (const std::string_view name : {"rusage_user", "rusage_system"}) {
    for (size_t at = 0; (at = reply.find(name, at)) != std::string::npos;) {
      at += name.size();
      const size_t end = std::min(reply.find_first_not_of(" .0123456789", at), reply.size());
      reply.replace(at, end - at, end - at, '0');
    }
  }
  return reply;
}

Status CheckPackets(std::string_view reply) {
  while (!reply.empty()) {
    BinaryHeader header{};
    reply.remove_prefix(reply.copy(reinterpret_cast<char*>(&header), sizeof header));
    const size_t body_size = WireOrder(header.body_size);
    if (header.magic != kBinaryReplyMagic || body_size > reply.size() ||
        body_size < size_t{header.extras_size} + WireOrder(header.key_size)) {
      return Error{"the reply is no series of packets"};
    }
    reply.remove_prefix(body_size);
  }
  return {};
}

// What a conversation came to.
struct Outcome {
  std::string reply;
  std::string watched;
  std::string items;
  bool closed = false;
  // It hung up on a long line that had not ended yet, which it would have served in one piece.
  bool gave_up_on_line = false;
};

// A `split` of 0 sends the requests whole. Any other seeds the sizes of their pieces.
Result<Outcome> Converse(std::string_view requests, WireProtocol protocol, uint8_t variation,
                         unsigned split) {
  constexpr std::array<size_t, 4> kLongestPieces = {1, 8, 100, 20'000};
  constexpr int kMostShortPieces = 300;
  ServiceRig rig(SettingsFor(variation));
  Outcome outcome;
  {
    SessionDriver watcher(*rig.sessions);
    if ((variation & kWatched) != 0) watcher.Ask("watch fetchers mutations deletions evictions\n");
    SessionDriver client(*rig.sessions, {.protocol = protocol});
    std::minstd_rand random(split);
    for (int pieces = 0; !requests.empty() && !client.closed(); ++pieces) {
      const size_t longest = kLongestPieces[pieces < kMostShortPieces ? split % 4 : 3];
      const std::string_view piece =
          split == 0 ? requests : requests.substr(0, 1 + random() % longest);
      requests.remove_prefix(piece.size());
      const std::string seen = std::string(client.unconsumed()).append(piece);
      outcome.reply += client.Ask(piece);
      outcome.gave_up_on_line = client.closed() && protocol == WireProtocol::kText &&
                                seen.size() - (seen.rfind('\n') + 1) > kMaxUnfinishedLineSize;
    }
    outcome.closed = client.closed();
    outcome.watched = watcher.TakeTurn();
  }
  outcome.items = ItemsOf(*rig.cache);
  if (split != 0) LARDER_RETURN_IF_ERROR(CheckCache(*rig.cache));
  return outcome;
}

// The input is a Variation, a byte that says how to split, and the requests.
Status CompareWholeWithSplit(std::string_view input, WireProtocol protocol) {
  const uint8_t variation = TakeChoice(input);
  const unsigned split = TakeChoice(input) + 4;
  const std::string requests = Inflate(input);
  const Result<Outcome> whole = Converse(requests, protocol, variation, 0);
  LARDER_RETURN_IF_ERROR(whole);
  const Result<Outcome> pieces = Converse(requests, protocol, variation, split);
  LARDER_RETURN_IF_ERROR(pieces);

  LARDER_RETURN_IF_ERROR(CheckPrintable(whole->watched, "\n"));
  if (protocol == WireProtocol::kBinary) LARDER_RETURN_IF_ERROR(CheckPackets(whole->reply));
  // Latency is sampled by the batch, and batches follow the reads.
  if (input.find("latency") != std::string_view::npos) return {};
  const std::string reply = WithoutCpuTimes(pieces->reply);
  std::string expected = WithoutCpuTimes(whole->reply);
  if (pieces->gave_up_on_line) expected.resize(std::min(expected.size(), reply.size()));
  LARDER_RETURN_IF_ERROR(CheckEqual("the replies", expected, reply));
  if (pieces->gave_up_on_line) return {};
  if (whole->closed != pieces->closed) return Error{"only one of the connections is closed"};
  LARDER_RETURN_IF_ERROR(CheckEqual("the watchers' lines", whole->watched, pieces->watched));
  return CheckEqual("the items", whole->items, pieces->items);
}

// Values are free to start with anything but a small letter.
bool HasClassicCommand(std::string_view requests) {
  for (size_t at = 0; at < requests.size(); at = requests.find('\n', at) + 1) {
    const std::string_view name = Words(requests.substr(at)).Next();
    const char first = name.empty() ? ' ' : name.front();
    if (first >= 'a' && first <= 'z' && first != 'm' && name != "debugtime") return true;
    if (requests.find('\n', at) == std::string_view::npos) break;
  }
  return false;
}

// Enough for one datagram to ask for a listing, or for values, that take many turns.
void StockForDatagrams(ServiceRig& rig) {
  SessionDriver client(*rig.sessions);
  std::string requests = Inflate("set big 0 0 12288\r\n~~~\r\nset n 0 0 1\r\n7\r\n");
  for (int i = 0; i < 24; ++i) {
    requests += fmt::format("set {:%>250} 0 0 0\r\n\r\n", i);  // Thrice as long in a listing.
  }
  client.Ask(requests);
}

// Checks the frames of the reply, and returns what they carry.
Result<std::string> ExchangeDatagrams(std::string_view request, std::unique_ptr<Session> session) {
  constexpr int kMostTurns = 100'000;
  DatagramExchange exchange(request, std::move(session));
  for (int turns = 0; !exchange.Serve(); ++turns) {
    if (turns == kMostTurns) return Error{"the exchange does not end"};
  }
  std::string reply;
  size_t count = 0;
  size_t total = 0;
  for (std::string_view frame; !(frame = exchange.Peek()).empty(); exchange.Pop(), ++count) {
    if (frame.size() <= kDatagramHeaderSize || frame.size() > kLargestReplyDatagram) {
      return Error{"a datagram has a wrong size"};
    }
    if (count == 0) total = ReadBigEndian<uint16_t>(&frame[4]);
    if (!frame.starts_with(request.substr(0, 2)) || ReadBigEndian<uint16_t>(&frame[2]) != count ||
        ReadBigEndian<uint16_t>(&frame[4]) != total || ReadBigEndian<uint16_t>(&frame[6]) != 0) {
      return Error{"a datagram has a wrong header"};
    }
    reply += frame.substr(kDatagramHeaderSize);
  }
  if (count != total) return Error{"the datagrams are not as many as they say"};
  return reply;
}

}  // namespace

Status FuzzText(std::string_view input) {
  return CompareWholeWithSplit(input, WireProtocol::kText);
}

Status FuzzMeta(std::string_view input) {
  // Otherwise the search would drift to the commands that FuzzText covers.
  if (HasClassicCommand(input.substr(std::min<size_t>(input.size(), 2)))) return {};
  return CompareWholeWithSplit(input, WireProtocol::kText);
}

Status FuzzBinary(std::string_view input) {
  return CompareWholeWithSplit(input, WireProtocol::kBinary);
}

// The input is one datagram.
Status FuzzUdp(std::string_view input) {
  const std::string datagram = Inflate(input).substr(0, UINT16_MAX);
  if (!DatagramExchange::IsRequest(datagram)) return {};
  const Peer peer{.transport = Transport::kUdp};

  ServiceRig rig(SettingsFor(0));
  StockForDatagrams(rig);
  const Result<std::string> reply = ExchangeDatagrams(datagram, rig.sessions->Open(peer));
  LARDER_RETURN_IF_ERROR(reply);
  LARDER_RETURN_IF_ERROR(CheckCache(*rig.cache));
  // Values stay pinned until a datagram's whole reply is ready, so a store may find less room and
  // statistics may differ.
  const CacheCounters counters = rig.cache->Statistics().total.counters;
  if (counters[CacheCounter::kEvicted] + counters[CacheCounter::kNoMemory] > 0) return {};
  for (const std::string_view word : {"stats", "slabs", "\x80\x10"}) {
    if (datagram.find(word) != std::string::npos) return {};
  }

  ServiceRig twin(SettingsFor(0));
  StockForDatagrams(twin);
  std::string expected =
      SessionDriver(*twin.sessions, peer).Ask(datagram.substr(kDatagramHeaderSize));
  if (expected.size() > kLargestUdpReply) expected = "SERVER_ERROR reply too large for UDP\r\n";
  return CheckEqual("the replies", expected, *reply);
}

}  // namespace larder
