# A customer with two providers. Its policy prefers the southern one, and traffic moves north when that link fails.
version: 1
duration: 60s
bgp: { mrai: 5s }
nodes:
  client: { type: host, address: [10.1.0.2/24, "2001:db8:1::2/64"] }
  server: { type: host, address: [10.2.0.2/24, "2001:db8:2::2/64"] }
  office:
    type: router
    as: 64501
    bgp:
      import: [{ neighbor: south, localPref: 85 }]
      export: [{ neighbor: north, prepend: 2 }]
  north: { type: router, as: 64502 }
  south: { type: router, as: 64503 }
  gate1: { type: router, as: 64504 }
  gate2: { type: router, as: 64504 }
  campus: { type: router, as: 64504, bgp: { reflector: true } }
links:
  client-office: { between: [client, office] }
  office-north: { between: [office, north], bgp: { provider: north } }
  office-south: { between: [office, south], bgp: { provider: south } }
  north-south: { between: [north, south], bgp: { peering: true } }
  north-gate1: { between: [north, gate1], bgp: { provider: north } }
  south-gate2: { between: [south, gate2], bgp: { provider: south } }
  gate1-campus: { between: [gate1, campus] }
  gate2-campus: { between: [gate2, campus] }
  campus-server: { between: [campus, server] }
traffic:
  upload: { from: client, to: server, rate: 100pps, start: 30s }
  download: { from: server, to: client, rate: 100pps, start: 30s }
events:
  - { at: 45s, fail: office-south }
capture: [office-north]
