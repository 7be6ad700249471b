# The fuzz targets have two drivers: fuzz_replay, with which ctest replays corpus/ in any build, and
# Clang's libFuzzer, which scripts/fuzz runs.

add_library(fuzz_targets STATIC compressed.cc flash.cc sessions.cc snapshot.cc text_files.cc)
target_include_directories(fuzz_targets PUBLIC ${PROJECT_SOURCE_DIR}
                                        PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(fuzz_targets PUBLIC larder_server)

add_executable(fuzz_replay replay.cc)
target_link_libraries(fuzz_replay PRIVATE fuzz_targets)

file(GLOB corpora CONFIGURE_DEPENDS corpus/*)
foreach(corpus IN LISTS corpora)
  cmake_path(GET corpus FILENAME name)
  file(GLOB inputs CONFIGURE_DEPENDS ${corpus}/*)
  add_test(NAME fuzz.${name} COMMAND fuzz_replay ${name} ${inputs})
  set_tests_properties(fuzz.${name} PROPERTIES LABELS unit TIMEOUT 300)
endforeach()

if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  add_executable(fuzzer EXCLUDE_FROM_ALL fuzzer.cc)
  target_link_libraries(fuzzer PRIVATE fuzz_targets -fsanitize=fuzzer)
else()
  # The corpus is small, so optimising would take longer than it saves.
  target_compile_options(fuzz_targets PRIVATE -O0)
endif()
