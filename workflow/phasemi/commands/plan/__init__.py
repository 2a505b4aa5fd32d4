"""`phasemi plan`: what a run will cost on this machine."""
