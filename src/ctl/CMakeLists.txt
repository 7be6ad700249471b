larder_part(ctl USES larder_base larder_compress larder_snapshot Library::openssl)
larder_layers(ctl cli connection display transfer commands)
larder_program(larderctl ctl)
