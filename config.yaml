# The paper's settings. Override any key with --config key=value or --configfile FILE.

# Ratios Tp/L to study, from 0.01 to 1000: a number, a list, or {from, to, count, spacing}.
tp: [0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1, 2.5, 4, 5.5, 7, 8.5, 10]
# Ratios that get a tuning chart (Figures 3, 4, ...), or "all".
charts: [0.55, 2.5]
# Limit on the overshoot of the plant's output, as a fraction: 0.0105 is 1.05%.
po_y: 0.0105
# Limit on the overshoot of the controller's output.
po_v: 0.1
# Share of the set point in the proportional term: 0 is an I-P controller, 1 an ordinary PI.
setpoint_weight: 0
# Delays over which the indexes are sampled, or "full" for the whole response.
horizon: 7
# "scan" tries the paper's 50 values of h; "exact" finds the true optimum.
search: scan
# Folder for everything that a run writes.
results_dir: results
