# r has two exits and a default route. One exit dies, and later an unrelated link fails.
version: 1
duration: 130s
bgp: { mrai: 0s }
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  r: { type: router, as: 1, routes: { default: fw } }
  fw: { type: router, as: 1, bgp: false }
  b1: { type: router, as: 1 }
  b2: { type: router, as: 1 }
  x: { type: router, as: 2 }
links:
  h1-r: { between: [h1, r] }
  r-fw: { between: [r, fw] }
  r-b1: { between: [r, b1] }
  r-b2: { between: [r, b2], cost: 5 }
  b1-x: { between: [b1, x] }
  b2-x: { between: [b2, x] }
  x-h2: { between: [x, h2] }
  spare: { between: [b2, fw], cost: 100 }
traffic:
  f: { from: h1, to: h2, rate: 100pps, start: 9s }
events:
  - { at: 20s, fail: b1 }
  - { at: 30s, fail: spare }
