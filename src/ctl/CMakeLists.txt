larder_part(ctl USES larder_base larder_snapshot PkgConfig::openssl)
larder_program(larderctl ctl)
