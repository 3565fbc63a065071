# Snakemake applies this to every run.
rerun-incomplete: true # Resume a killed run without being asked.
nolock: true # The workflow takes its own lock, which a killed run cannot leave behind.
scheduler: greedy # The optimising one takes longer to choose jobs than the jobs take to run.
scheduler-subsample: 32 # Or every choice looks at the inputs of hundreds of waiting jobs.
show-failed-logs: true
