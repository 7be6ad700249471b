larder_part(snapshot USES larder_base PkgConfig::xxhash)
