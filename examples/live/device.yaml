# A real router between the interfaces t1 and t2, tested in both directions. It has the ports' addresses.
version: 1
duration: 2s
routing: static
nodes:
  a: { type: host, address: 198.18.0.2/24 }
  b: { type: host, address: 198.19.0.2/24 }
  near: { type: port, interface: t1, address: 198.18.0.1/24 }
  far: { type: port, interface: t2, address: 198.19.0.1/24 }
links:
  in: { between: [a, near], rate: 100Mbps }
  out: { between: [far, b], rate: 100Mbps }
traffic:
  there: { from: a, to: b, load: 0.5, frame: 512, flows: 64, stop: 1.5s }
  back: { from: b, to: a, load: 0.5, frame: 512, flows: 64, stop: 1.5s }
