# Two LSPs from west to east. When north-east fails, `gold` moves to its standby and `bulk` is signaled again.
version: 1
duration: 20s
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  west: { type: router }
  north: { type: router }
  south: { type: router }
  east: { type: router }
links:
  h1-west: { between: [h1, west] }
  h2-east: { between: [h2, east] }
  west-north: { between: [west, north], delay: 1ms }
  north-east: { between: [north, east], delay: 1ms }
  west-south: { between: [west, south], delay: 2ms, cost: 2 }
  south-east: { between: [south, east], delay: 2ms, cost: 2 }
tunnels:
  gold: { type: mpls, from: west, to: east, bandwidth: 1Gbps, protect: true, start: 10s }
  bulk: { type: mpls, from: west, to: east, bandwidth: 4Gbps, prefixes: 10.2.0.0/24, start: 10s }
traffic:
  voice: { from: h1, to: h2, tunnel: gold, port: 5001, rate: 10000pps, frame: 200, start: 14s, stop: 16s }
  backup: { from: h1, to: h2, tunnel: bulk, port: 5002, rate: 10000pps, frame: 1500, start: 14s, stop: 16s }
events:
  - { at: 15s, fail: north-east }
capture: [west-south]
