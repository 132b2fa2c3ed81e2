# Figure 4 of the OBGP-BR paper. These rankings have one stable state, and none once link n3-n0 fails.
version: 1
duration: 60s
bgp: { mrai: 1s }
nodes:
  n0: { type: router, as: 100, bgp: { originate: 203.0.113.0/24, originateConnected: false } }
  n1:
    type: router
    as: 1
    bgp:
      import: [{ asPath: [4, 100], localPref: 2 }, { asPath: [100], localPref: 1 }, { reject: true }]
  n2:
    type: router
    as: 2
    bgp:
      import: [{ asPath: [1, 100], localPref: 2 }, { asPath: [100], localPref: 1 }, { reject: true }]
  n3:
    type: router
    as: 3
    bgp:
      import:
        - { asPath: [100], localPref: 3 }
        - { asPath: [2, 100], localPref: 2 }
        - { asPath: [4, 100], localPref: 1 }
        - { reject: true }
  n4:
    type: router
    as: 4
    bgp:
      import: [{ asPath: [3, 2, 100], localPref: 2 }, { asPath: [100], localPref: 1 }, { reject: true }]
links:
  n1-n0: { between: [n1, n0] }
  n2-n0: { between: [n2, n0] }
  n3-n0: { between: [n3, n0] }
  n4-n0: { between: [n4, n0] }
  n1-n2: { between: [n1, n2] }
  n2-n3: { between: [n2, n3] }
  n3-n4: { between: [n3, n4] }
  n4-n1: { between: [n4, n1] }
events:
  - { at: 20s, fail: n3-n0 }
