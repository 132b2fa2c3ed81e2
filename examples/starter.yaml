# A place to start: two sites, joined by a photonic star. Try it with
#   slotplane run scenario.yaml --out results
#   slotplane sweep scenario.yaml --vary traffic.background.load=0.2,0.5,0.8 --out sweep
# docs/keys.md lists every key, and `slotplane init --list` shows the other examples.
version: 1
duration: 20ms # virtual time; quantities carry units
seed: 1 # decides all randomness
routing: shortest-path # routes are there from the start; `ospf` runs the protocol, which takes seconds

nodes: # addresses that are left out are assigned
  client: { type: host, address: 10.1.0.2/24 }
  server: { type: host, address: 10.2.0.2/24 }
  west: { type: router }
  east: { type: router }
  north: { type: router }
  south: { type: router }

links: # 10Gbps and 5us, unless told otherwise
  access: { between: [client, west] }
  uplink: { between: [east, server], rate: 2.5Gbps, delay: 20us, queue: 256KiB }

stars:
  metro:
    type: aapn # edges gather packets into slots, and bufferless cores switch them
    edges: [west, east, north, south] # routers, or just a count
    cores: 2
    rate: 10Gbps
    slot: 10us
    distance: 10km # from each edge to each core
    scheduler: islip # or pim, max-weight, tdm, frame, rotor

traffic:
  transfer: { from: client, to: server, rate: 2Gbps, frame: imix, arrivals: poisson }
  background: { star: metro, pattern: uniform, load: 0.4, frame: imix } # a share of each edge's capacity

events: # `fail` and `restore` name a link, a node or a part of a star
  - { at: 10ms, fail: uplink }
  - { at: 12ms, restore: uplink }

# capture: [access] # with --out, writes access.pcapng for Wireshark
