#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "snapshot/format.h"
#include "tests/snapshot/snapshot_testing.h"

namespace larder {
namespace {

namespace format = snapshot_format;
using ::testing::HasSubstr;

std::string SmallSnapshot() { return SnapshotOf({RecordOf("jam", "plum"), RecordOf("tea", "")}); }

std::string SmallPayload() {
  return SmallSnapshot().substr(format::kPreambleSize + format::kBlockHeadSize);
}

// A file whose checksums are right, whatever the blocks hold.
std::string Sealed(const std::vector<std::string>& payloads) {
  std::string bytes(format::kMagic);
  bytes.append("\1\0\0\0", sizeof(format::kPlainVersion));
  uint64_t checksum = format::kFirstSeed;
  for (const std::string& payload : payloads) {
    std::string head(format::kBlockHeadSize, 0);
    char* out = head.data();
    checksum = format::Checksum(payload, checksum);
    format::Put(out, static_cast<uint32_t>(payload.size()));
    format::Put(out, checksum);
    bytes += head + payload;
  }
  return bytes;
}

TEST(SnapshotDamage, EveryTruncationIsFound) {
  const std::string whole = SmallSnapshot();
  EXPECT_EQ(FindingOf("").condition, SnapshotCondition::kAbsent);
  for (size_t size = 1; size < whole.size(); ++size) {
    const SnapshotFinding finding = FindingOf(whole.substr(0, size));
    ASSERT_EQ(finding.condition, SnapshotCondition::kDamaged);
    ASSERT_THAT(finding.description, HasSubstr("truncated at byte " + std::to_string(size)));
  }
}

TEST(SnapshotDamage, EveryFlippedBitIsFound) {
  const std::string whole = SmallSnapshot();
  for (size_t bit = 0; bit < 8 * whole.size(); ++bit) {
    std::string bytes = whole;
    bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << (bit % 8)));
    SnapshotCondition expected = SnapshotCondition::kDamaged;
    if (bit < 8 * format::kMagic.size()) {
      expected = SnapshotCondition::kForeign;
    } else if (bit > 8 * format::kMagic.size() && bit < 8 * format::kPreambleSize) {
      expected = SnapshotCondition::kNewer;
    }
    ASSERT_EQ(FindingOf(bytes).condition, expected) << "bit " << bit;
  }
}

TEST(SnapshotDamage, NothingMayFollowTheEnd) {
  EXPECT_THAT(FindingOf(SmallSnapshot() + '\0').description, HasSubstr("data follows the end"));
}

TEST(SnapshotDamage, BlocksCannotBeLostOrExchanged) {
  const size_t block = format::kBlockHeadSize + format::kMaxPayloadSize;
  const std::string whole = SnapshotOf({RecordOf("k", std::string(kMiB, 'v'))});
  const size_t second = format::kPreambleSize + block;
  const std::string front = whole.substr(0, second);
  EXPECT_THAT(FindingOf(front).description, HasSubstr("truncated"));
  EXPECT_THAT(FindingOf(front + whole.substr(second + block)).description, HasSubstr("checksum"));
  EXPECT_THAT(FindingOf(front + whole.substr(second + block, block) + whole.substr(second, block) +
                        whole.substr(second + 2 * block))
                  .description,
              HasSubstr("checksum"));
}

TEST(SnapshotDamage, ARightChecksumDoesNotExcuseABadField) {
  ASSERT_EQ(FindingOf(Sealed({SmallPayload()})).condition, SnapshotCondition::kSound);
  struct Fault {
    size_t offset;
    uint8_t byte;
    std::string_view complaint;
  };
  const size_t record = format::kHeaderSize;
  for (const auto& [offset, byte, complaint] : {
           Fault{7, 0x80, "bad header"},
           Fault{23, 0x7f, "bad header"},
           Fault{record, 251, "bad record"},
           Fault{record, 0, "bad trailer"},
           Fault{record + 1, 0x80, "bad record"},
           Fault{record + 3, 1, "bad record"},
           Fault{record + 5, 0xff, "bad record"},
           Fault{record + 29, 0xff, "bad record"},
           Fault{SmallPayload().size() - 8, 3, "bad count"},
       }) {
    std::string payload = SmallPayload();
    payload[offset] = static_cast<char>(byte);
    EXPECT_THAT(FindingOf(Sealed({payload})).description, HasSubstr(complaint)) << offset;
  }
  EXPECT_THAT(FindingOf(Sealed({"", SmallPayload()})).description, HasSubstr("bad size"));
}

// Sealing lets the mutations get past the checksums, to the parser.
TEST(SnapshotDamage, MutantsAreRejectedOrReadBackTheSame) {
  std::minstd_rand random(7);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const std::string original = SmallPayload();
  int accepted = 0;
  for (int round = 0; round < 1200; ++round) {
    std::string payload = original;
    for (size_t edits = 1 + random() % 3; edits > 0; --edits) {
      payload.replace(random() % payload.size(), random() % 3, random() % 3,
                      static_cast<char>(random()));
    }
    const size_t cut = random() % payload.size();
    const std::string bytes =
        Sealed(round % 2 == 0 ? std::vector{payload}
                              : std::vector{payload.substr(0, cut), payload.substr(cut)});
    if (FindingOf(bytes).condition != SnapshotCondition::kSound) continue;

    ++accepted;
    Result<SnapshotReader> reader = SnapshotReader::Open(SnapshotInMemory(bytes));
    std::string rewritten;
    SnapshotWriter writer(AppendingTo(rewritten), reader->header());
    for (SnapshotRecord record; *reader->Next(record);) ASSERT_TRUE(writer.Add(record).ok());
    ASSERT_TRUE(writer.Finish().ok());
    ASSERT_EQ(rewritten, Sealed({payload})) << "round " << round;
  }
  EXPECT_GT(accepted, 20);
}

TEST(SnapshotDamage, AFileThatCannotBeReadIsNotJudged) {
  const SnapshotSource broken = [](uint64_t, std::span<char>) { return Error{"I/O error"}; };
  EXPECT_EQ(VerifySnapshot(broken, [](uint64_t) {}).error().message, "I/O error");
}

TEST(SnapshotVerification, ReportsProgressForEachBlock) {
  std::vector<uint64_t> seen;
  const std::string bytes = SnapshotOf({RecordOf("k", std::string(kMiB, 'v'))});
  ASSERT_TRUE(
      VerifySnapshot(SnapshotInMemory(bytes), [&](uint64_t at) { seen.push_back(at); }).ok());
  EXPECT_EQ(seen.size(), 5U);
  EXPECT_GT(seen.back(), kMiB);
}

}  // namespace
}  // namespace larder
