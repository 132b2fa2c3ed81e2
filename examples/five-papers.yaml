# One packet passes the systems of all five papers, once the link from west to east has failed:
#   in to e1       a forwarding adjacency over TDM, under the peer model
#   in to e1       the LSP of its guaranteed egress, chosen by BGP-TE
#   e1 to e2       a star that is an OSN-IX exchange
#   west to east   a lightpath that OBGP+ set up, and that OBGP-BR keeps as a backup
version: 1
duration: 50s
bgp: { mrai: 1s, backupRouting: true }
nodes:
  studio: { type: host, address: 10.1.0.2/24 }
  viewer: { type: host, address: 203.0.113.2/24 }
  in: { type: router, as: 64500 }
  tdm: { type: router, as: 64500, domain: T }
  e1: { type: router, as: 64500 }
  e2: { type: router, as: 64501, bgpTe: 1Gbps }
  west: { type: router, as: 64501 }
  oxc: { type: router, as: 64502 }
  east: { type: router, as: 64503, bgpTe: 1Gbps }
links:
  studio-in: { between: [studio, in] }
  in-tdm: { between: [in, tdm], kind: ipcc, rate: 576kbps }
  tdm-e1: { between: [tdm, e1], kind: ipcc, rate: 576kbps }
  e2-west: { between: [e2, west] }
  west-east: { between: [west, east], bgp: { provider: west } }
  leased: { between: [west, east], rate: 400Mbps, delay: 2ms, bgp: { lightpath: true } }
  viewer-east: { between: [viewer, east] }
stars:
  ix: { type: aapn, edges: [e1, e2], cores: 2, routeServer: e1 }
optical:
  protocol: obgp+
  spans:
    west-oxc: { between: [west, oxc], delay: 1ms }
    oxc-east: { between: [oxc, east], delay: 1ms, only: [3, 4] }
tunnels:
  circuit: { type: forwarding-adjacency, from: in, to: e1, timeslots: 3, start: 10s }
egress:
  start: 30s
  flows:
    show: { ingress: in, prefix: 203.0.113.0/24, bandwidth: 50Mbps }
traffic:
  video: { from: studio, to: viewer, rate: 1000pps, start: 45s, stop: 46s }
events:
  - { at: 35s, fail: west-east }
