# A PetaWeb with a core of each mode. The heavy pairs get whole wavelengths on the circuit core; the rest of the traffic
# goes in timeslots and in bursts, some of which collide.
version: 1
duration: 20ms
stars:
  web:
    type: petaweb
    edges: 16
    cores: [circuit, tdm, burst]
    wavelengths: 2
    distance: { min: 10km, max: 80km }
traffic:
  trunks: { star: web, pattern: permutation, load: 0.3, frame: 1518 }
  scattered: { star: web, pattern: uniform, load: 0.1, frame: imix }
