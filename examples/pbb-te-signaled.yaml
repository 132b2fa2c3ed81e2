# An on-demand PBB-TE tunnel. The bridges find each other by OSPF-TE, and RSVP-TE sets up a path through each core.
version: 1
duration: 10.3s
nodes:
  h1: { type: host, address: 10.0.0.1/24 }
  h2: { type: host, address: 10.0.0.2/24 }
  west: { type: bridge }
  east: { type: bridge }
  core1: { type: bridge }
  core2: { type: bridge }
links:
  h1-west: { between: [h1, west] }
  h2-east: { between: [h2, east] }
  west-core1: { between: [west, core1], delay: 100us }
  core1-east: { between: [core1, east], delay: 100us }
  west-core2: { between: [west, core2], delay: 100us, cost: 2 }
  core2-east: { between: [core2, east], delay: 100us, cost: 2 }
tunnels:
  gold: { type: pbb-te, isid: 4000, attach: [h1, h2], rate: 1Gbps, protect: true, start: 10s }
traffic:
  customer: { from: h1, to: h2, protocol: udp, port: 5001, rate: 100Mbps, frame: 512, start: 10.1s, stop: 10.28s }
events:
  - { at: 10.2s, fail: core1-east }
capture: [west-core1]
