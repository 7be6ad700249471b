larder_part(snapshot USES larder_base Library::xxhash)
