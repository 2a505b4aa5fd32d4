"""`phasemi init`: a config and a sheet for a folder of recordings."""
