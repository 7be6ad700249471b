# The clients that scripts/soak runs.

add_executable(soak_load EXCLUDE_FROM_ALL client.cc dialects.cc link.cc main.cc operator.cc
                                          truth.cc)
target_include_directories(soak_load PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(soak_load PRIVATE larder_base)
if(LARDER_SANITIZE)
  target_compile_definitions(soak_load PRIVATE LARDER_SANITIZED)
endif()
