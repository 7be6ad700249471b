#ifndef LARDER_TESTS_SNAPSHOT_SNAPSHOT_TESTING_H_
#define LARDER_TESTS_SNAPSHOT_SNAPSHOT_TESTING_H_

#include <gtest/gtest.h>

#include <fstream>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "larder/snapshot/reader.h"
#include "larder/snapshot/writer.h"

namespace larder {

inline SnapshotRecord RecordOf(std::string_view key, std::string_view value) {
  return {.key = key, .value_size = value.size(), .value = value};
}

inline SnapshotSink AppendingTo(std::string& bytes) {
  return [&bytes](std::string_view more) {
    bytes += more;
    return Status();
  };
}

inline std::string SnapshotOf(const std::vector<SnapshotRecord>& records,
                              const SnapshotHeader& header = {}) {
  std::string bytes;
  SnapshotWriter writer(AppendingTo(bytes), header);
  for (const SnapshotRecord& record : records) EXPECT_TRUE(writer.Add(record).ok());
  EXPECT_TRUE(writer.Finish().ok());
  return bytes;
}

inline SnapshotFinding FindingOf(std::string_view bytes) {
  return *VerifySnapshot(SnapshotInMemory(bytes), [](uint64_t /*bytes*/) {});
}

inline std::string ContentsOf(const std::string& path) {
  std::ostringstream contents;
  contents << std::ifstream(path, std::ios::binary).rdbuf();
  return contents.str();
}

}  // namespace larder

#endif  // LARDER_TESTS_SNAPSHOT_SNAPSHOT_TESTING_H_
