# Two virtual machines on one LAN, 10 ms apart. It needs neither root nor the addon. See docs/emulate/live.md.
version: 1
nodes:
  vm1: { type: port, udp: { listen: 24001, peer: 24011 } }
  vm2: { type: port, udp: { listen: 24002, peer: 24012 } }
links:
  wan: { between: [vm1, vm2], rate: 100Mbps, delay: 10ms }
