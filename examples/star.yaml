# An agile all-photonic star: 64 edges on two cores, with mixed frame sizes at 70% load.
version: 1
duration: 20ms
stars:
  metro:
    type: aapn
    edges: 64
    cores: 2
    rate: 10Gbps
    slot: 10us
    guard: 1us
    distance: 10km # from each edge to each core
    scheduler: islip
traffic:
  background: { star: metro, pattern: uniform, load: 0.7, frame: imix }
