# A device under test for `slotplane rfc2544`: two routers, with a slower link between them.
version: 1
duration: 10ms
routing: shortest-path
nodes:
  tester-out: { type: host, address: 198.18.1.2/24 }
  tester-in: { type: host, address: 198.19.1.2/24 }
  r1: { type: router }
  r2: { type: router }
links:
  in: { between: [tester-out, r1], queue: 64KiB }
  middle: { between: [r1, r2], rate: 8Gbps, queue: 64KiB }
  out: { between: [r2, tester-in], queue: 64KiB }
traffic:
  stream: { from: tester-out, to: tester-in, load: 0.5 }
