# The micro-benchmarks and the load tools, all built into bench/ in the build directory.

find_package(benchmark REQUIRED)

foreach(name IN ITEMS parser index allocator cache)
  add_executable(${name}_bench micro/${name}_bench.cc)
  target_include_directories(${name}_bench PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name}_bench PRIVATE larder_cache larder_protocol benchmark::benchmark_main)
endforeach()

add_executable(load load/client.cc load/main.cc load/stream.cc load/target.cc load/traffic.cc)
target_include_directories(load PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(load PRIVATE larder_base Library::gflags Library::openssl)

add_executable(ceiling ceiling.cc)
target_link_libraries(ceiling PRIVATE larder_base)

add_executable(simulator simulator.cc)
target_include_directories(simulator PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})
target_link_libraries(simulator PRIVATE larder_insight)
