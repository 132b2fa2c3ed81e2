# A route server for two real routers on this machine. They connect to 127.0.0.1:1179 from their own addresses.
version: 1
nodes:
  server:
    type: router
    id: 192.0.2.1
    as: 64500
    bgp:
      routeServer: true
      listen: 1179
      mrai: 0s
      peers:
        left: { address: 127.0.0.2, as: 64501, socket: true, passive: true }
        right: { address: 127.0.0.3, as: 4200000123, socket: true, passive: true }
