"""From a config to the list of jobs. The Snakefile imports this, so it loads nothing heavy."""
