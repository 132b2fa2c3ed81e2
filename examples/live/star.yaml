# Two real hosts, behind the interfaces left and right, talk across a photonic star. See docs/emulate/live.md.
version: 1
routing: shortest-path
nodes:
  left: { type: port, interface: left, address: 10.1.0.2/24 } # its gateway, west, is 10.1.0.1
  right: { type: port, interface: right, address: 10.2.0.2/24 }
  west: { type: router }
  east: { type: router }
links:
  left-west: { between: [left, west] }
  right-east: { between: [right, east] }
stars:
  metro: { type: aapn, edges: [west, east], cores: 2, rate: 10Gbps, delay: 500us }
