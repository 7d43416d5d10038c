# pitune reproduce --profile slurm
# An argument replaces a whole key, so repeat the defaults when you add your site's:
#     --default-resources mem_mb=500 runtime=2 slurm_partition=short
executor: slurm
jobs: 50
# The most cores that one submitted job asks for.
cores: 2
latency-wait: 60
slurm-init-seconds-before-status-checks: 10

default-resources:
  mem_mb: 500
  runtime: 2 # minutes; a group asks for the sum over what it runs in turn

set-resources:
  fit_formulae: {runtime: 10}
  trace_curves: {runtime: 10}
  draw_beyond: {mem_mb: 1000}
  draw_deadbeat: {mem_mb: 1000}
  tabulate_beyond: {mem_mb: 1000}
  audit_claims: {runtime: 10}

# A per-tp job takes a second at most, far less than a submission, so they go in batches.
groups:
  compute_border: solve
  compute_grid: solve
  search_optimum: solve
  study_beyond: beyond
  search_deadbeat: beyond
  trace_curves: chart
  draw_chart: chart
group-components:
  solve: 25
  beyond: 25
  chart: 10
