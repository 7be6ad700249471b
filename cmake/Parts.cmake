# One library and one test program for each part, so that the linker enforces who may use whom.

# A file X_without_NAME.cc stands in for X.cc where the optional library NAME is absent. Removes
# the one of each such pair that is not wanted from the list in VARIABLE.
function(larder_choose_stand_ins variable)
  foreach(source IN LISTS ${variable})
    if(source MATCHES "^(.*)_without_([a-z0-9]+)\\.cc$")
      string(TOUPPER ${CMAKE_MATCH_2} library)
      if(LARDER_HAS_${library})
        list(REMOVE_ITEM ${variable} ${source})
      else()
        list(REMOVE_ITEM ${variable} ${CMAKE_MATCH_1}.cc)
      endif()
    endif()
  endforeach()
  set(${variable} ${${variable}} PARENT_SCOPE)
endfunction()

# larder_part(NAME [USES target...]) builds the current directory's sources, except main.cc, as
# the library larder_NAME.
function(larder_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" USES)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  larder_choose_stand_ins(sources)
  add_library(larder_${name} STATIC ${sources})
  target_include_directories(larder_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include
                                            PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(larder_${name} PUBLIC ${arg_USES})
endfunction()

# larder_layers(PART layer...) makes the build refuse an include that goes upward or sideways among
# the part's folders. Layers are listed from the bottom; "a|b" is two folders side by side.
function(larder_layers part)
  set(script ${PROJECT_SOURCE_DIR}/cmake/CheckLayers.cmake)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS *.h *.cc)
  add_custom_command(
    OUTPUT layers.checked
    COMMAND ${CMAKE_COMMAND} -DPART=${part} -DDIRECTORY=${CMAKE_CURRENT_SOURCE_DIR}
            "-DLAYERS=${ARGN}" -P ${script}
    COMMAND ${CMAKE_COMMAND} -E touch layers.checked
    DEPENDS ${script} ${files}
    COMMENT "Checking the layers of ${part}"
    VERBATIM)
  target_sources(larder_${part} PRIVATE layers.checked)
endfunction()

# larder_program(NAME PART) links the current directory's main.cc as NAME, at the top of the build.
function(larder_program name part)
  add_executable(${name} main.cc)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${name} PRIVATE larder_${part})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

# larder_part_test(PART) builds tests/PART as the program PART_test.
function(larder_part_test part)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/${part}/*.cc)
  if(NOT sources OR NOT TARGET larder_${part})
    return()
  endif()
  larder_choose_stand_ins(sources)
  add_executable(${part}_test ${sources})
  target_include_directories(${part}_test PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${part}_test PRIVATE LARDER_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Optimising GoogleTest's macros takes longer than running the tests does.
  target_compile_options(${part}_test PRIVATE -O0)
  target_link_libraries(${part}_test PRIVATE larder_${part} GTest::gmock_main)
  gtest_discover_tests(${part}_test DISCOVERY_MODE PRE_TEST PROPERTIES LABELS unit TIMEOUT 300)
endfunction()
