find_package(GTest REQUIRED)
include(GoogleTest)

foreach(part IN ITEMS ${LARDER_PARTS})
  larder_part_test(${part})
endforeach()
