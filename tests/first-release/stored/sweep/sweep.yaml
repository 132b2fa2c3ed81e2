version: 1
duration: 2ms
stars: { s: { edges: 4 } }
traffic: { t: { star: s, flowSizes: sizes.txt, load: 0.3 } }
