# What `cmake --install` puts under its prefix. The Debian package holds the same files.

include(GNUInstallDirs)

if(NOT TARGET larder OR NOT TARGET larderctl)
  return()
endif()

install(TARGETS larder larderctl)
if(LARDER_HAS_SYSTEMD)
  install(FILES conf/larder.socket DESTINATION lib/systemd/system)
  set(service_units larder.service larder@.service)
endif()
install(FILES conf/larder.sysusers DESTINATION lib/sysusers.d RENAME larder.conf)
install(FILES README.md LICENSE TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY conf/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples
        FILES_MATCHING PATTERN larder.conf PATTERN nutcracker*)

# The rest depends on the prefix, which `cmake --install --prefix` chooses only after the build.
install(CODE "
  set(cmake_minimum [[${CMAKE_MINIMUM_REQUIRED_VERSION}]])
  set(emulator [[${CMAKE_CROSSCOMPILING_EMULATOR}]])
  set(service_units [[${service_units}]])
  set(source_dir [[${PROJECT_SOURCE_DIR}]])
  set(program_dir [[$<TARGET_FILE_DIR:larder>]])
  set(version [[${PROJECT_VERSION}]])
  set(bin_dir [[${CMAKE_INSTALL_BINDIR}]])
  set(man_dir [[${CMAKE_INSTALL_MANDIR}]])
  set(doc_dir [[${CMAKE_INSTALL_DOCDIR}]])
  set(etc_dir [[${CMAKE_INSTALL_SYSCONFDIR}]])")
install(SCRIPT cmake/InstallGenerated.cmake)
