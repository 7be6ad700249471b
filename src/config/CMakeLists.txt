larder_part(config USES larder_base Library::gflags)

# -i prints LICENSE.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/LICENSE)
file(READ ${PROJECT_SOURCE_DIR}/LICENSE license)
file(CONFIGURE OUTPUT license_text.h @ONLY CONTENT [[
#include <string_view>

namespace larder {
inline constexpr std::string_view kLicenseText = R"licence(@license@)licence";
}
]])
target_include_directories(larder_config SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
