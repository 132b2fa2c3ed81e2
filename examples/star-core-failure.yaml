# One of three cores fails and comes back, and then a fourth is added. Only the slots on their way to the failed core
# are lost. The reservation moves to a core that works.
version: 1
duration: 20ms
stars:
  metro:
    type: aapn
    edges: 16
    cores: 3
    reservations:
      voice: { from: 0, to: 5, rate: 100Mbps, traffic: calls }
traffic:
  background: { star: metro, pattern: uniform, load: 0.5, frame: imix }
  calls: { star: metro, from: 0, to: 5, rate: 100Mbps, frame: 200 }
events:
  - { at: 5ms, fail: metro.core0 }
  - { at: 10ms, restore: metro.core0 }
  - { at: 15ms, addCore: metro, distance: 30km }
