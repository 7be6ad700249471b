larder_part(cache USES larder_base larder_compress Library::xxhash)
larder_layers(cache item "slab|index|lru" core reclaim compression engine operations background)
