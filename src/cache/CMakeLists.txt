larder_part(cache USES larder_base Library::xxhash)
larder_layers(cache item "slab|index|lru" core reclaim engine operations background)
