# twemproxy (Debian's nutcracker) in front of three larder nodes. scripts/cluster runs this file.
#
# twemproxy serves its own statistics on every interface unless it is told otherwise:
#   nutcracker --conf-file nutcracker.yml --stats-addr 127.0.0.1
#
# It passes on the classic text commands only: no meta commands, binary protocol, TLS or login.

larder:
  listen: 127.0.0.1:22121
  hash: fnv1a_64
  distribution: ketama
  # Milliseconds. A node that hangs then costs its own requests an error, and no others.
  timeout: 1000
  # Ejecting a node would send writes of its keys elsewhere for a while. After a warm restart it
  # would then serve the values that those writes replaced.
  auto_eject_hosts: false
  # One connection to each node keeps a client's commands in order.
  server_connections: 1
  # host:port:weight name. Keys follow the name, so a node can move to another address.
  servers:
    - 127.0.0.1:22131:1 node1
    - 127.0.0.1:22132:1 node2
    - 127.0.0.1:22133:1 node3
