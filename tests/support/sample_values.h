// Values for tests of compression: like an application's, or like nothing at all.

#ifndef LARDER_TESTS_SUPPORT_SAMPLE_VALUES_H_
#define LARDER_TESTS_SUPPORT_SAMPLE_VALUES_H_

#include <fmt/format.h>

#include <cstddef>
#include <cstdint>
#include <random>
#include <string>

namespace larder {

inline std::string RandomBytes(size_t size, uint32_t seed) {
  std::mt19937 random(seed);
  std::string bytes(size, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

// About 250 bytes, which hardly shrink alone. Records of one `kind` share the names of their
// fields, and those of different kinds share nothing.
inline std::string SampleRecord(uint32_t kind, uint32_t number) {
  std::minstd_rand names(kind * 7919 + 1);
  std::minstd_rand numbers(number + 1);
  std::string record = "{";
  for (int field = 0; field < 8; ++field) {
    record += '"';
    for (int i = 0; i < 22; ++i) record += static_cast<char>('a' + names() % 26);
    record += fmt::format("\":{},", numbers() % 10'000);
  }
  record.back() = '}';
  return record;
}

// Records of one kind, up to exactly `size` bytes.
inline std::string SampleDocument(size_t size, uint32_t number) {
  std::string document;
  while (document.size() < size) document += SampleRecord(0, number++);
  document.resize(size);
  return document;
}

}  // namespace larder

#endif  // LARDER_TESTS_SUPPORT_SAMPLE_VALUES_H_
