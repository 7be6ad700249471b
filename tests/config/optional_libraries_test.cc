// These hold in a build with any choice of libraries. scripts/portability makes one with none.

#include "larder/base/optional_libraries.h"

#include "tests/config/invoke.h"

namespace larder {
namespace {

struct OptionalFeature {
  OptionalLibrary library;
  std::string name;
  std::string on;
  std::string off;
};

std::vector<OptionalFeature> OptionalFeatures() {
  return {{kCyrusSasl, "enable-sasl", "-S", "--enable-sasl=no"},
          {kLibseccomp, "drop_privileges", "-odrop_privileges", "-ono_drop_privileges"},
          {kLiburing, "io-uring", "--io-uring=auto", "--io-uring=off"}};
}

TEST(OptionalLibrariesTest, AnOptionIsListedOnlyWithItsLibrary) {
  for (const OptionalFeature& feature : OptionalFeatures()) {
    const auto lists = [&](const std::string& report, const std::string& ending) {
      return OutputOf({report}).find(feature.name + ending) != std::string::npos;
    };
    const std::string help_ending = feature.on.starts_with("-o") ? "," : "";
    EXPECT_EQ(lists("-h", help_ending), feature.library.present) << feature.name;
    EXPECT_EQ(lists("--check-config", " = "), feature.library.present) << feature.name;
  }
}

TEST(OptionalLibrariesTest, TurningAFeatureOnNeedsItsLibraryButTurningItOffDoesNot) {
  for (const OptionalFeature& feature : OptionalFeatures()) {
    const std::string refusal =
        fmt::format("needs {}, and this larder was built without it", feature.library.name);
    EXPECT_THAT(Refusal({feature.on}),
                testing::EndsWith(feature.library.present ? "accepted" : refusal));
    EXPECT_EQ(Refusal({feature.off}), "accepted");
  }
}

}  // namespace
}  // namespace larder
