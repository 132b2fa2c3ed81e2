# Two providers peer across a star, each with two edges. The LSP and its standby share no link, edge or core.
version: 1
duration: 30s
nodes:
  client: { type: host, address: 10.1.0.2/24 }
  server: { type: host, address: 10.2.0.2/24 }
  ottawa: { type: router, as: 64501 }
  montreal: { type: router, as: 64501 }
  toronto: { type: router, as: 64501 }
  boston: { type: router, as: 64502 }
  albany: { type: router, as: 64502 }
  new-york: { type: router, as: 64502 }
links:
  client-ottawa: { between: [client, ottawa] }
  ottawa-montreal: { between: [ottawa, montreal], cost: 2 }
  ottawa-toronto: { between: [ottawa, toronto], cost: 4 }
  boston-new-york: { between: [boston, new-york], cost: 3 }
  albany-new-york: { between: [albany, new-york], cost: 2 }
  server-new-york: { between: [server, new-york] }
stars:
  ix: { type: aapn, edges: [montreal, toronto, boston, albany], cores: 2, rate: 10Gbps, routeServer: montreal }
tunnels:
  peering: { type: mpls, from: ottawa, to: new-york, bandwidth: 500Mbps, protect: true, start: 20s }
traffic:
  video: { from: client, to: server, tunnel: peering, port: 5004, rate: 400Mbps, start: 25s, stop: 25.2s }
capture: [ottawa-montreal]
