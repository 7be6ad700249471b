# Runs at install time, with the variables that Install.cmake sets: writes the files that name
# installed paths, and the manual pages.

cmake_policy(VERSION ${cmake_minimum})

get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
if(prefix STREQUAL "/usr" AND etc_dir STREQUAL "etc")
  set(etc_dir /etc)
endif()
foreach(dir IN ITEMS bin_dir man_dir doc_dir etc_dir)
  cmake_path(ABSOLUTE_PATH ${dir} BASE_DIRECTORY "${prefix}")
endforeach()

function(install_text path text)
  set(destination "$ENV{DESTDIR}${path}")
  message(STATUS "Installing: ${destination}")
  file(WRITE "${destination}" "${text}")
  file(CHMOD "${destination}" PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
  set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} "${path}" PARENT_SCOPE)
endfunction()

# The files in conf/ are written for the prefix /usr.
function(read_relocated name bin etc result)
  file(READ "${source_dir}/conf/${name}" text)
  string(REPLACE "/etc/larder/" "@etc@/larder/" text "${text}")
  string(REPLACE "/usr/bin/larder" "@bin@/larder" text "${text}")
  if("${bin}${etc}" MATCHES " ")
    string(REGEX REPLACE "@(bin|etc)@[^ ,\n]*" "\"\\0\"" text "${text}")
  endif()
  string(CONFIGURE "${text}" text @ONLY)
  set(${result} "${text}" PARENT_SCOPE)
endfunction()

if(EXISTS "$ENV{DESTDIR}${etc_dir}/larder/larder.conf")
  message(STATUS "Keeping: $ENV{DESTDIR}${etc_dir}/larder/larder.conf")
else()
  read_relocated(larder.conf "${bin_dir}" "${etc_dir}" text)
  install_text("${etc_dir}/larder/larder.conf" "${text}")
endif()

string(REPLACE "%" "%%" unit_bin_dir "${bin_dir}")
string(REPLACE "%" "%%" unit_etc_dir "${etc_dir}")
string(REPLACE " " "%20" doc_url "${doc_dir}")
string(REPLACE "%" "%%" doc_url "${doc_url}")
foreach(unit IN LISTS service_units)
  read_relocated(${unit} "${unit_bin_dir}" "${unit_etc_dir}" text)
  string(REPLACE "file:/usr/share/doc/larder" "file:${doc_url}" text "${text}")
  install_text("${prefix}/lib/systemd/system/${unit}" "${text}")
endforeach()

# A page's list of options is the program's own --help, so that there is no second one to keep.
foreach(program IN ITEMS larder larderctl)
  execute_process(COMMAND ${emulator} "${program_dir}/${program}" --help
                  COMMAND awk -f "${source_dir}/man/from-help.awk"
                  OUTPUT_VARIABLE help OUTPUT_STRIP_TRAILING_WHITESPACE
                  COMMAND_ERROR_IS_FATAL ANY)
  file(READ "${source_dir}/man/${program}.1.in" text)
  string(CONFIGURE "${text}" text @ONLY)
  install_text("${man_dir}/man1/${program}.1" "${text}")
endforeach()
