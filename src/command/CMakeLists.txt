larder_part(command USES larder_cache larder_insight larder_net larder_protocol)
larder_layers(command flash state "observers|stats" "keys|admin")
