# xxHash is inlined, so only its header is needed.
larder_part(cache USES larder_base)
