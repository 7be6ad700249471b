larder_part(cache USES larder_base larder_compress larder_flash Library::xxhash)
larder_layers(cache item "slab|index|lru" core flash reclaim compression engine operations background)
