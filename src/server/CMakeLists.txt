larder_part(server USES larder_command larder_config larder_host larder_monitor larder_security
                        larder_snapshot)
larder_program(larder server)
