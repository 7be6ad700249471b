# xxHash is inlined, so only its header is needed.
larder_part(cache USES larder_base)
larder_layers(cache item "slab|index|lru" core reclaim operations background)
