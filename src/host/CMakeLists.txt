larder_part(host USES larder_base PkgConfig::seccomp PkgConfig::systemd)
