cmake_minimum_required(VERSION 3.22)
project(larder VERSION 1.1.0 DESCRIPTION "A drop-in replacement for memcached" LANGUAGES CXX)

option(LARDER_TESTS "Build the tests" ON)
option(LARDER_BENCHMARKS "Build the benchmarks and load tools" OFF)
option(LARDER_WERROR "Treat warnings as errors" OFF)
set(LARDER_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/Compiler.cmake)
include(cmake/Libraries.cmake)
include(cmake/Parts.cmake)

set(LARDER_PARTS base flash compress cache protocol insight snapshot net command security host config monitor
                 server ctl)
foreach(part IN ITEMS ${LARDER_PARTS})
  add_subdirectory(src/${part})
endforeach()
include(cmake/Install.cmake)

if(LARDER_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(LARDER_BENCHMARKS)
  add_subdirectory(bench)
endif()
