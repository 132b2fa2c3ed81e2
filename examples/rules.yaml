# A router sends DNS through a scrubber, counts and favors voice, and starts to drop a flood at 5 ms.
version: 1
duration: 10ms
routing: shortest-path
nodes:
  h1: { type: host, address: 10.1.0.2/24 }
  h2: { type: host, address: 10.2.0.2/24 }
  west:
    type: router
    ruleFibs:
      scrubbed: { default: scrubber }
    rules:
      - { file: firewall.rules, drop: true, count: firewall }
      - { protocol: udp, destinationPort: 53, in: h1-west, fib: scrubbed, count: dns }
      - { protocol: udp, destinationPort: 16384-32767, class: 5, count: voice }
  scrubber: { type: router }
  east: { type: router }
links:
  h1-west: { between: [h1, west] }
  west-east: { between: [west, east], priority: true }
  west-scrubber: { between: [west, scrubber], delay: 100us }
  scrubber-east: { between: [scrubber, east], delay: 100us }
  east-h2: { between: [east, h2] }
traffic:
  dns: { from: h1, to: h2, port: 53, rate: 100000pps }
  voice: { from: h1, to: h2, port: 20000, rate: 100000pps }
  flood: { from: h1, to: h2, port: 1900, rate: 2Gbps }
events:
  - { at: 5ms, router: west, addRules: [{ number: 1, destinationPort: 1900, drop: true, count: flood }] }
