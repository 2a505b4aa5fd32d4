# Snakemake reads this profile by itself, since it lies beside the Snakefile.
# Its usual scheduler starts a solver each time a job ends, which takes longer than many jobs do.
scheduler: greedy
# One lost file should not stop the other subjects' jobs.
keep-going: true
