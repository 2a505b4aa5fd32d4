# snakemake --profile workflow/profiles/slurm; docs/cluster.md has the details.
executor: slurm
jobs: 200
local-cores: 2
latency-wait: 60
retries: 2 # each retry asks for more memory and time
keep-going: true
# A group runs so many of its jobs side by side, and asks for their memory. Set no `resources:
# mem_mb` here: it would cap every job, and every retry.
cores: 2
# How many pieces of short work share a job; a piece is, for example, one subject's signals.
group-components:
  signals: 2
  fits: 8
  networks: 4
  scores: 20
  outputs: 20
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
# set-resources: # a GPU for the networks; `device: auto` then uses it
#   train: {gpu: 1, slurm_partition: gpu}
#   train_and_save: {gpu: 1, slurm_partition: gpu}
