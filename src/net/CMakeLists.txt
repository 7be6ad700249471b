larder_part(net USES larder_base PkgConfig::event PkgConfig::uring)
