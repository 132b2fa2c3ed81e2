# 1,024 edges share two cores of 64 ports, 16 edges behind each concentrator.
# The load is of an edge's raw capacity, so 0.0625 would fill a port. With a million pairs of edges, a slot for the
# thin uniform traffic seldom holds more than one packet, and so that traffic takes a quarter of all slots.
version: 1
duration: 15ms
stars:
  national:
    type: aapn
    edges: 1024
    ports: 64
    cores: 2
    rate: 10Gbps
    distance: { min: 5km, max: 100km }
    wait: 200us
traffic:
  trunks: { star: national, pattern: permutation, load: 0.02, frame: imix }
  scattered: { star: national, pattern: uniform, load: 0.0005, frame: imix }
