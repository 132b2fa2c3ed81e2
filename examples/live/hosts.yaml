# Real programs as hosts, across a photonic star. Each runs in a network namespace of its own. See docs/emulate/live.md.
version: 1
nodes:
  server: { type: port, address: 10.2.0.2/24, run: iperf3 --server --one-off }
  client: { type: port, address: 10.1.0.2/24, run: ping -c 3 -i 0.2 10.2.0.2 && iperf3 --client 10.2.0.2 --time 1 }
  west: { type: router }
  east: { type: router }
links:
  client-west: { between: [client, west], rate: 100Mbps }
  server-east: { between: [server, east] }
stars:
  metro: { type: aapn, edges: [west, east], cores: 2, rate: 10Gbps, delay: 500us }
