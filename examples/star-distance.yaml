# Slot-by-slot against frame scheduling, across a city and across a continent. Slot by slot, every packet waits a round
# trip to the core for its grant. A frame is planned from the demand of a round trip ago, and steady traffic does not wait.
version: 1
duration: 60ms
stars:
  metro-slots: { type: aapn, edges: 8, distance: 5km, scheduler: islip }
  metro-frames: { type: aapn, edges: 8, distance: 5km, scheduler: frame }
  continent-slots: { type: aapn, edges: 8, distance: 1500km, scheduler: islip }
  continent-frames: { type: aapn, edges: 8, distance: 1500km, scheduler: frame }
traffic:
  metro-slots: { star: metro-slots, load: 0.6, frame: 1518, arrivals: bursty }
  metro-frames: { star: metro-frames, load: 0.6, frame: 1518, arrivals: bursty }
  continent-slots: { star: continent-slots, load: 0.6, frame: 1518, arrivals: bursty }
  continent-frames: { star: continent-frames, load: 0.6, frame: 1518, arrivals: bursty }
