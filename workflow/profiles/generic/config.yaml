# snakemake --profile workflow/profiles/generic; docs/cluster.md has the details.
executor: cluster-generic
# Edit this for your scheduler, or pass --cluster-generic-submit-cmd. The example is for PBS.
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb:ngpus={resources.gpu}
  -l walltime=$(({resources.runtime} * 60))
# With qsub, phasemi asks qstat whether a job was killed. For another scheduler, add a command that
# takes a job's id and prints running, success or failed.
# cluster-generic-status-cmd: ./job_status.sh
cluster-generic-cancel-cmd: qdel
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
default-resources:
  gpu: 0
# set-resources: # a GPU for the networks; `device: auto` then uses it
#   train: {gpu: 1}
#   train_and_save: {gpu: 1}
