# snakemake --profile profiles/slurm
# Name your site's account and partition with
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 50
cores: 1 # Of one submission: the steps that it bundles run one after another.
local-cores: 2
latency-wait: 60
# A job takes a few seconds, so one submission bundles many.
groups:
  trial_settings: cases
  trial_order: cases
  trial_log_rule: cases
  trial_misordered: cases
  trial_picture: cases
  trial_auto: cases
  trial_comparison: cases
  trial_signal: signals
  sweep_job: sweeps
group-components:
  cases: 30
  signals: 100
  sweeps: 20
  figures: 20
