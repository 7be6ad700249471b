larder_part(security USES larder_base Library::openssl Library::sasl)
