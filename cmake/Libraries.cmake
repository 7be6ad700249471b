# The system's libraries, each as the target PkgConfig::<name>.

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

pkg_check_modules(event REQUIRED IMPORTED_TARGET libevent_core libevent_pthreads)
pkg_check_modules(evhttp REQUIRED IMPORTED_TARGET libevent_extra)
pkg_check_modules(fmt REQUIRED IMPORTED_TARGET fmt)
pkg_check_modules(gflags REQUIRED IMPORTED_TARGET gflags)
pkg_check_modules(glog REQUIRED IMPORTED_TARGET libglog)
pkg_check_modules(openssl REQUIRED IMPORTED_TARGET openssl)
pkg_check_modules(sasl REQUIRED IMPORTED_TARGET libsasl2)
pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(uring REQUIRED IMPORTED_TARGET liburing)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
