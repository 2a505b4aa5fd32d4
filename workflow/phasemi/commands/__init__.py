"""A module or a folder for each subcommand of `phasemi`, named as the user types it."""
