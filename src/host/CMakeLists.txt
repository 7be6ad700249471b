larder_part(host USES larder_base Library::seccomp Library::systemd)
if(glog_VERSION VERSION_LESS 0.6)
  target_compile_definitions(larder_host PRIVATE LARDER_GLOG_BEFORE_0_6)
endif()
