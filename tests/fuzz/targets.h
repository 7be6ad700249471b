// The fuzz targets. Each takes any bytes at all, and fails if the product breaks a promise on them.

#ifndef LARDER_TESTS_FUZZ_TARGETS_H_
#define LARDER_TESTS_FUZZ_TARGETS_H_

#include <algorithm>
#include <array>
#include <string_view>

#include "larder/base/result.h"

namespace larder {

// In sessions.cc.
Status FuzzText(std::string_view input);
Status FuzzMeta(std::string_view input);
Status FuzzBinary(std::string_view input);
Status FuzzUdp(std::string_view input);
// In text_files.cc.
Status FuzzConfig(std::string_view input);
Status FuzzLogin(std::string_view input);
// In snapshot.cc.
Status FuzzSnapshot(std::string_view input);
// In flash.cc.
Status FuzzFlash(std::string_view input);
// In compressed.cc.
Status FuzzCompressed(std::string_view input);

struct FuzzTarget {
  std::string_view name;  // Also that of its directory in corpus/.
  Status (*run)(std::string_view input);
};

inline constexpr std::array<FuzzTarget, 9> kFuzzTargets = {{{"text", FuzzText},
                                                            {"meta", FuzzMeta},
                                                            {"binary", FuzzBinary},
                                                            {"udp", FuzzUdp},
                                                            {"config", FuzzConfig},
                                                            {"login", FuzzLogin},
                                                            {"snapshot", FuzzSnapshot},
                                                            {"flash", FuzzFlash},
                                                            {"compressed", FuzzCompressed}}};

// Null if there is none of that name.
inline const FuzzTarget* FindFuzzTarget(std::string_view name) {
  const auto* const found = std::ranges::find(kFuzzTargets, name, &FuzzTarget::name);
  return found == kFuzzTargets.end() ? nullptr : found;
}

}  // namespace larder

#endif  // LARDER_TESTS_FUZZ_TARGETS_H_
