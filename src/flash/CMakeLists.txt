larder_part(flash USES larder_base Library::uring Library::xxhash)
