# Two packet routers whose only way to each other is a TDM network. Its control channels may not carry data, so `early`
# has no route. At 20 s p1 signals a circuit of three timeslots; it becomes a P link, and `data` arrives over it.
version: 1
duration: 40s
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  p1: { type: router }
  p2: { type: router }
  t1: { type: router, domain: T }
  t2: { type: router, domain: T }
  t3: { type: router, domain: T }
links:
  h1-p1: { between: [h1, p1] }
  h2-p2: { between: [h2, p2] }
  p1-t1: { between: [p1, t1], kind: ipcc, rate: 576kbps, timeslots: 12 }
  t1-t2: { between: [t1, t2], kind: ipcc, rate: 576kbps, delay: 1ms }
  t1-t3: { between: [t1, t3], kind: ipcc, rate: 576kbps, delay: 1ms }
  t3-t2: { between: [t3, t2], kind: ipcc, rate: 576kbps, delay: 1ms }
  t2-p2: { between: [t2, p2], kind: ipcc, rate: 576kbps, timeslots: 12 }
tunnels:
  p1-p2: { type: forwarding-adjacency, from: p1, to: p2, timeslots: 3, start: 20s }
traffic:
  early: { from: h1, to: h2, protocol: udp, port: 5001, rate: 100pps, frame: 512, start: 15s, stop: 19s }
  data: { from: h1, to: h2, protocol: udp, port: 5002, rate: 100Mbps, frame: 1024, start: 35s, stop: 36s }
capture: [t1-t2, p1-p2]
