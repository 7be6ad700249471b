# The system's libraries, each as the target Library::<name>, and the oldest version of each that
# larder works with.

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

# Makes the target Library::NAME, which is empty unless NAME_FOUND is then true.
function(larder_find_library name version)
  list(TRANSFORM ARGN APPEND ">=${version}" OUTPUT_VARIABLE modules)
  pkg_check_modules(${name} QUIET IMPORTED_TARGET ${modules})
  add_library(Library::${name} INTERFACE IMPORTED)
  if(${name}_FOUND)
    target_link_libraries(Library::${name} INTERFACE PkgConfig::${name})
  endif()
endfunction()

function(larder_report_missing version)
  list(JOIN ARGN " and " modules)
  message(SEND_ERROR "larder needs the development files of ${modules}, version ${version} or "
                     "later, and finds none. docs/install.md names the packages.")
endfunction()

# larder_library(NAME VERSION module...) requires pkg-config's modules, in VERSION or later.
function(larder_library name version)
  larder_find_library(${name} ${version} ${ARGN})
  if(NOT ${name}_FOUND)
    larder_report_missing(${version} ${ARGN})
  endif()
endfunction()

# larder_optional_library(NAME VERSION MODULE FEATURE) uses the module if it is there, unless the
# option LARDER_WITH_<NAME> decides. The variable and the macro LARDER_HAS_<NAME> are then 1 or 0.
function(larder_optional_library name version module feature)
  string(TOUPPER ${name} upper_name)
  set(choice LARDER_WITH_${upper_name})
  set(${choice} AUTO CACHE STRING "Use ${module}, for ${feature}: AUTO, ON or OFF")
  set_property(CACHE ${choice} PROPERTY STRINGS AUTO ON OFF)

  set(present 0)
  if(NOT ${choice})
    add_library(Library::${name} INTERFACE IMPORTED)
  else()
    larder_find_library(${name} ${version} ${module})
    if(${name}_FOUND)
      set(present 1)
    elseif(${choice} STREQUAL AUTO)
      message(NOTICE "larder is built without ${feature}: ${module} ${version} or later is missing")
    else()
      larder_report_missing(${version} ${module})
    endif()
  endif()
  set(LARDER_HAS_${upper_name} ${present} PARENT_SCOPE)
  add_compile_definitions(LARDER_HAS_${upper_name}=${present})
endfunction()

larder_library(event 2.1 libevent_core libevent_pthreads)
larder_library(evhttp 2.1 libevent_extra)
larder_library(fmt 8.1 fmt)
larder_library(gflags 2.2 gflags)
larder_library(openssl 3.0 openssl)
larder_library(xxhash 0.8 libxxhash)
larder_library(zstd 1.4.5 libzstd)

# From 0.7 on, glog's headers work only with the definitions of its own CMake target.
set(oldest_glog 0.4)
pkg_check_modules(early_glog QUIET "libglog<0.7")
if(early_glog_FOUND)
  larder_library(glog ${oldest_glog} libglog)
else()
  find_package(glog ${oldest_glog} CONFIG QUIET)
  if(NOT glog_FOUND)
    larder_report_missing(${oldest_glog} glog)
  endif()
  add_library(Library::glog INTERFACE IMPORTED)
  target_link_libraries(Library::glog INTERFACE $<TARGET_NAME_IF_EXISTS:glog::glog>)
endif()

larder_optional_library(sasl 2.1 libsasl2 "logins through Cyrus SASL")
larder_optional_library(seccomp 2.5 libseccomp "the sandbox")
larder_optional_library(systemd 227 libsystemd "systemd's notices and sockets")
larder_optional_library(uring 2.3 liburing "io_uring")
