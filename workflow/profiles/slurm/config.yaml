# snakemake --profile workflow/profiles/slurm; docs/cluster.md has the details.
executor: slurm
jobs: 200
local-cores: 2
latency-wait: 60
retries: 2 # each retry asks for more memory and time
keep-going: true
rerun-incomplete: true
# The most that one group of short jobs asks of a node.
cores: 2
resources:
  mem_mb: 8000
groups:
  read: signals
  ica: signals
  filter: signals
  epoch: signals
  reference: signals
  features: signals
  connectivity: signals
  rest_predictor: signals
  fit: fits
  wpli: networks
  threshold: networks
  surrogates: networks
  graphs: networks
  score: scores
  phase_table: outputs
  phase_figure: outputs
  tfpf_table: outputs
  tfpf_figure: outputs
  psnet_table: outputs
  psnet_figure: outputs
  wpli_table: outputs
  wpli_figure: outputs
  benchmark_table: outputs
  benchmark_figure: outputs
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
