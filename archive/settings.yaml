# These are the paper's settings, with which the tables in this folder were computed.

tp: [0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1, 2.5, 4, 5.5, 7, 8.5, 10]
charts: [0.55, 2.5]
po_y: 0.0105
po_v: 0.1
setpoint_weight: 0
horizon: 7
search: scan
