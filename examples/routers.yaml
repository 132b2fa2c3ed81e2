# Two equal-cost paths between two hosts, with routes that are there from the start.
version: 1
duration: 10ms
routing: shortest-path
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  west: { type: router }
  north: { type: router }
  south: { type: router }
  east: { type: router }
links:
  h1-west: { between: [h1, west] }
  west-north: { between: [west, north], delay: 50us }
  west-south: { between: [west, south], delay: 80us }
  north-east: { between: [north, east], delay: 50us }
  south-east: { between: [south, east], delay: 80us }
  east-h2: { between: [east, h2] }
traffic:
  bulk: { from: h1, to: h2, rate: 8Gbps, frame: imix, flows: 1000 }
  ping: { from: h2, to: h1, protocol: icmp, rate: 1000pps }
capture: [west-north]
