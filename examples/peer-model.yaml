# One OSPF instance spans routers and a TDM cross-connect. The control channels through `cross` are the cheapest way
# east, so ping takes them, while data must go by the packet link. Break a rule to see data vanish:
#   --set nodes.west.breakRules=1    west sends data into the control channel, and cross drops it
#   --set nodes.cross.breakRules=2   inland takes the channels for packet links, and data circles until its TTL ends
version: 1
duration: 3s
nodes:
  client: { type: host, address: 10.1.0.2/24 }
  server: { type: host, address: 10.2.0.2/24 }
  inland: { type: router }
  west: { type: router }
  east: { type: router }
  cross: { type: router, domain: T }
links:
  client-west: { between: [client, west] }
  server-east: { between: [server, east] }
  west-inland: { between: [west, inland] }
  inland-east: { between: [inland, east], cost: 10, delay: 2ms }
  west-cross: { between: [west, cross], kind: ipcc, rate: 576kbps }
  cross-east: { between: [cross, east], kind: ipcc, rate: 576kbps }
traffic:
  data: { from: client, to: server, rate: 100pps, frame: 512, start: 1s, stop: 2s }
  ping: { from: client, to: server, protocol: icmp, rate: 10pps, start: 1s, stop: 2s }
  ssh: { from: client, to: cross, protocol: tcp, port: 22, rate: 10pps, start: 1s, stop: 2s }
capture: [west-cross, inland-east]
