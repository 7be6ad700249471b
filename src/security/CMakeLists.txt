larder_part(security USES larder_base PkgConfig::openssl PkgConfig::sasl)
