# Registers every test with ctest, under one of the labels unit, conformance and e2e. Those that CI
# also runs under the sanitizers, beside the unit tests, have the label quick as well.

find_package(GTest REQUIRED)
include(GoogleTest)

# Debian installs the clients' modules for its own interpreter, whichever one is first on PATH.
set(LARDER_PYTHON /usr/bin/python3 CACHE FILEPATH "The interpreter that runs the tests")

function(larder_python_test name labels)
  add_test(NAME ${name} COMMAND ${LARDER_PYTHON} -B ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" TIMEOUT 600
                                          ENVIRONMENT LARDER_BUILD_DIR=${PROJECT_BINARY_DIR})
endfunction()

# The end-to-end tests come first: ctest starts tests in this order, and these take longest.
set(quick_e2e differential listings login tls udp watch)
if(LARDER_SANITIZE)
  set(pytest_selection -m "not resident_memory and not preloads_library")
endif()
file(GLOB files CONFIGURE_DEPENDS e2e/test_*.py)
foreach(file IN LISTS files)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "\\1" name ${file})
  set(labels e2e)
  if(name IN_LIST quick_e2e)
    list(APPEND labels quick)
  endif()
  larder_python_test(e2e.${name} "${labels}" -m pytest -q ${pytest_selection} ${file})
endforeach()

set(replay ${CMAKE_CURRENT_SOURCE_DIR}/conformance/replay ${PROJECT_BINARY_DIR}/larder)
file(GLOB files CONFIGURE_DEPENDS conformance/cases/*.txt)
foreach(file IN LISTS files)
  cmake_path(GET file STEM name)
  larder_python_test(conformance.${name} "conformance;quick" ${replay} ${file})
  larder_python_test(conformance.${name}.bytewise conformance ${replay} --bytewise ${file})
  larder_python_test(conformance.${name}.flash conformance ${replay} --flash ${file})
endforeach()

foreach(part IN ITEMS ${LARDER_PARTS})
  larder_part_test(${part})
endforeach()
add_subdirectory(fuzz)
add_subdirectory(soak)
