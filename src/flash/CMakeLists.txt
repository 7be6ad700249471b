larder_part(flash USES larder_base Library::uring Library::xxhash)

# Some builds of the library can choose the processor's widest vectors, which halves a checksum's cost.
include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES PkgConfig::xxhash)
set(CMAKE_REQUIRED_QUIET ON)
check_cxx_symbol_exists(XXH3_64bits_withSeed_dispatch xxh_x86dispatch.h LARDER_XXHASH_DISPATCHES)
if(LARDER_XXHASH_DISPATCHES)
  target_compile_definitions(larder_flash PRIVATE LARDER_XXHASH_DISPATCHES)
endif()
