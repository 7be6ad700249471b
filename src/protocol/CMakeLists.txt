larder_part(protocol USES larder_base)
