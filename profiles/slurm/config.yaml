# snakemake --profile profiles/slurm
# Name your site's account and partition with
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 50
cores: 1 # Of one submission: the steps that it bundles run one after another.
local-cores: 2
latency-wait: 60
# A step takes about a second, so one submission bundles many cases from simulation to score.
groups:
  simulate: cases
  order: cases
  score: cases
  score_log_rule: cases
  score_misordered: cases
  picture: cases
  auto: cases
  signal: signals
  sweep_job: sweeps
group-components:
  cases: 30
  signals: 100
  sweeps: 20
  figures: 20
