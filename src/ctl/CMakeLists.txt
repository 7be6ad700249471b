larder_part(ctl USES larder_base larder_snapshot Library::openssl)
larder_program(larderctl ctl)
