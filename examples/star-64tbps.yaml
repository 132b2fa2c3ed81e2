# The largest star of the OSN-IX paper: 10 Gb/s x 20 wavelengths x 64 ports x 5 cores = 64 Tb/s.
version: 1
duration: 500us
stars:
  exchange: { type: aapn, edges: 64, cores: 5, wavelengths: 20, rate: 10Gbps, distance: 2km }
traffic:
  background: { star: exchange, pattern: uniform, load: 0.8, frame: 1518 }
