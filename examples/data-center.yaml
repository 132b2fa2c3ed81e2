# One workload under DCTCP on a fat tree of 16 hosts, and on photonic stars of 16 edges with two schedulers.
version: 1
duration: 40ms
routing: shortest-path
topology: { fatTree: 4, rate: 10Gbps, delay: 1us, queue: 1MiB, ecn: 30KiB }
stars:
  islip: { edges: 16, cores: 1, rate: 10Gbps, slot: 10us, delay: 3us, scheduler: islip, ecn: 100KiB }
  rotor: { edges: 16, cores: 1, rate: 10Gbps, slot: 10us, delay: 3us, scheduler: rotor, ecn: 100KiB }
traffic:
  tree: { hosts: all, flowSizes: flow-sizes.txt, load: 0.3, stop: 20ms, transport: dctcp, minRto: 2ms }
  islip: { star: islip, flowSizes: flow-sizes.txt, load: 0.3, stop: 20ms, transport: dctcp, minRto: 2ms }
  rotor: { star: rotor, flowSizes: flow-sizes.txt, load: 0.3, stop: 20ms, transport: dctcp, minRto: 2ms }
