# Four optical domains run OBGP+. Two AS paths of one length lead from west to east, and each lightpath takes the one
# with more of a wavelength left: gold goes north, and silver south. When the northern fiber is cut, gold follows.
version: 1
duration: 12s
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  west: { type: router, as: 64501 }
  north1: { type: router, as: 64502 }
  north2: { type: router, as: 64502 }
  south: { type: router, as: 64503 }
  east: { type: router, as: 64504 }
links:
  h1-west: { between: [h1, west] }
  h2-east: { between: [h2, east] }
optical:
  protocol: obgp+
  keepalive: 1s
  fibers: 2
  wavelengths: 1
  spans:
    west-north1: { between: [west, north1], delay: 500us }
    north1-north2: { between: [north1, north2], delay: 200us }
    north2-east: { between: [north2, east], delay: 500us }
    west-south: { between: [west, south], delay: 1ms }
    south-east: { between: [south, east], delay: 1ms }
tunnels:
  gold: { type: lightpath, from: west, to: east, start: 2s } # takes the subnet of h2
  silver: { type: lightpath, from: west, to: east, start: 4s, prefixes: [] }
traffic:
  video: { from: h1, to: h2, port: 5001, rate: 10Mbps, frame: 1250, start: 5s, stop: 11s }
  backup: { from: h1, to: h2, port: 5002, tunnel: silver, rate: 10Mbps, frame: 1250, start: 5s, stop: 11s }
events:
  - { at: 8s, fail: north2-east }
capture: [west-north1, gold]
