# A protected PBB-TE service loses its working path, and returns to it after the repair.
version: 1
duration: 200ms
nodes:
  office: { type: host, address: 10.0.0.1/24 }
  plant: { type: host, address: 10.0.0.2/24 }
  a: { type: bridge }
  b: { type: bridge }
  upper: { type: bridge }
  lower: { type: bridge }
links:
  office-a: { between: [office, a] }
  plant-b: { between: [plant, b] }
  a-upper: { between: [a, upper], delay: 50us }
  upper-b: { between: [upper, b], delay: 50us }
  a-lower: { between: [a, lower], delay: 200us }
  lower-b: { between: [lower, b], delay: 200us }
tunnels:
  line:
    type: pbb-te
    isid: 5000
    attach: [office, plant]
    working: { path: [a, upper, b], vid: 10 }
    protection: { path: [a, lower, b], vid: 20 }
    ccm: 3.33ms
    waitToRestore: 50ms
    rate: 1Gbps
traffic:
  video: { from: office, to: plant, rate: 200Mbps, frame: 1280, dscp: 34 }
events:
  - { at: 40ms, fail: upper-b }
  - { at: 90ms, restore: upper-b }
capture: [a-upper, a-lower]
