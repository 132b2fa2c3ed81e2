# Section 5 of the OBGP-BR paper. AS 10 and AS 30 buy transit from AS 20, and lease a lightpath through its optical
# cross-connect. When the link from AS 10 to AS 20 fails, the transfer moves from AS10-20 to AS10-30-20.
version: 1
duration: 90s
bgp: { backupRouting: true, mrai: 5s }
nodes:
  pc-a: { type: host, address: 10.10.0.2/24 }
  pc-b: { type: host, address: 10.20.0.2/24 }
  a: { type: router, as: 10 }
  b1: { type: router, as: 20 }
  b2: { type: router, as: 20, bgp: { crossConnect: true } }
  c: { type: router, as: 30 }
links:
  pc-a-a: { between: [pc-a, a], rate: 10Mbps, queue: 64KiB }
  pc-b-b1: { between: [pc-b, b1] }
  b1-b2: { between: [b1, b2] }
  a-b1: { between: [a, b1], bgp: { provider: b1 } }
  c-b1: { between: [c, b1], bgp: { provider: b1 } }
  fiber-a: { between: [a, b2], bgp: { wavelengths: [1, 2] } }
  fiber-c: { between: [b2, c], bgp: { wavelengths: [2, 3] } }
  optical: { between: [a, c], rate: 1Gbps, bgp: { lightpath: true } }
traffic:
  ftp: { from: pc-a, to: pc-b, transport: cubic, port: 20, bytes: 24MB, start: 50s }
events:
  - { at: 60s, fail: a-b1 }
capture: [fiber-a]
