#ifndef LARDER_TESTS_COMPRESS_COMPRESS_TESTING_H_
#define LARDER_TESTS_COMPRESS_COMPRESS_TESTING_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "larder/compress/sample.h"
#include "tests/support/sample_values.h"

namespace larder {

inline constexpr auto kUnpadded = [](size_t size) { return size; };

inline std::string DictionaryFor(uint32_t kind) {
  ValueSample sample;
  for (uint32_t number = 0; number < 100; ++number) sample.Add(SampleRecord(kind, number));
  return sample.Train().value();
}

}  // namespace larder

#endif  // LARDER_TESTS_COMPRESS_COMPRESS_TESTING_H_
