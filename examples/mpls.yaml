# One flow takes a static LSP the long way round; the other follows the routes.
version: 1
duration: 5ms
routing: shortest-path
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  head: { type: router }
  p1: { type: router }
  p2: { type: router }
  tail: { type: router }
links:
  h1-head: { between: [h1, head] }
  head-tail: { between: [head, tail] }
  head-p1: { between: [head, p1] }
  p1-p2: { between: [p1, p2] }
  p2-tail: { between: [p2, tail] }
  tail-h2: { between: [tail, h2] }
tunnels:
  detour: { type: static-lsp, path: [head, p1, p2, tail], labels: [100, 200] }
traffic:
  labeled: { from: h1, to: h2, port: 7000, rate: 1Gbps, frame: 256, tunnel: detour }
  routed: { from: h1, to: h2, port: 7001, rate: 1Gbps, frame: 256 }
capture: [head-p1, p1-p2, p2-tail]
