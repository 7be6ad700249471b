larder_part(insight USES larder_base larder_cache)
