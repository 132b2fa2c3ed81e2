# Routers, links and demands from an SNDlib file. A link fails, and OSPF routes around it.
version: 1
duration: 12s
topology:
  file: cities.txt
  cost: distance
  demands: { unit: 1Mbps, start: 9s, stop: 11s }
events:
  - { at: 10s, fail: Frankfurt-Paris }
