larder_part(net USES larder_base PkgConfig::event PkgConfig::glog PkgConfig::uring)
