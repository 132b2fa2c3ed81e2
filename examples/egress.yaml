# AS 64500 reaches 203.0.113.0/24 through two providers. BGP prefers the shorter AS path, through `near`, but BGP-TE
# says that only 300 Mb/s is guaranteed that way. The larger flow gets a reserved LSP to `far`, where the promise is
# the least along the path: 600 Mb/s, not the 2 Gb/s that p2 could carry itself. The smaller flow takes the closest egress.
version: 1
duration: 12s
bgp: { mrai: 1s }
nodes:
  studio: { type: host, address: 10.1.0.2/24 }
  office: { type: host, address: 10.2.0.2/24 }
  server: { type: host, address: 203.0.113.2/24 }
  in1: { type: router, as: 64500 }
  in2: { type: router, as: 64500 }
  core: { type: router, as: 64500 }
  near: { type: router, as: 64500 }
  far: { type: router, as: 64500 }
  p1: { type: router, as: 64501, bgpTe: 300Mbps }
  p2: { type: router, as: 64502, bgpTe: 2Gbps }
  p3: { type: router, as: 64503, bgpTe: 600Mbps }
  origin: { type: router, as: 64510, bgpTe: { 203.0.113.0/24: 1Gbps } }
links:
  studio-in1: { between: [studio, in1] }
  office-in2: { between: [office, in2] }
  server-origin: { between: [server, origin] }
  in1-near: { between: [in1, near] }
  in2-near: { between: [in2, near] }
  in1-core: { between: [in1, core] }
  in2-core: { between: [in2, core] }
  core-far: { between: [core, far] }
  near-p1: { between: [near, p1], rate: 1Gbps }
  far-p2: { between: [far, p2], rate: 1Gbps }
  p1-origin: { between: [p1, origin] }
  p2-p3: { between: [p2, p3] }
  p3-origin: { between: [p3, origin] }
egress:
  policy: closest
  start: 8s
  flows:
    video: { ingress: in1, prefix: 203.0.113.0/24, bandwidth: 400Mbps }
    mail: { ingress: in2, prefix: 203.0.113.0/24, bandwidth: 100Mbps }
traffic:
  video: { from: studio, to: server, rate: 400Mbps, frame: 1250, start: 10s, stop: 11s }
  mail: { from: office, to: server, rate: 100Mbps, frame: 1250, start: 10s, stop: 11s }
