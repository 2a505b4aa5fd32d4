# Snakemake reads this profile by itself, since it lies beside the Snakefile.
# Its usual scheduler starts a solver each time a job ends, which takes longer than many jobs do.
scheduler: greedy
# One lost file should not stop the other subjects' jobs.
keep-going: true
# phasemi decides what is outdated and locks the results folder, and a job's files appear only
# whole. So Snakemake need not compare inputs, lock, or ask about a killed run's files. Its trigger
# `params` fires for no rule; leaving that out keeps the results of older code.
rerun-triggers: [mtime, params]
nolock: true
ignore-incomplete: true
