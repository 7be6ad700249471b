larder_part(compress USES larder_base Library::zstd)
