"""The subcommands of `phasemi` that do not run Snakemake."""
