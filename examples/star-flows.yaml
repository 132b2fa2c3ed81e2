# Finite flows, with sizes drawn from a distribution, and their completion times.
version: 1
duration: 20ms
stars:
  campus: { type: aapn, edges: 16, distance: 500m, wait: 10us, voq: 16MiB }
traffic:
  requests: { star: campus, flowSizes: flow-sizes.txt, load: 0.4 }
