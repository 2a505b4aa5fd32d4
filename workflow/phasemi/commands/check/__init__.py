"""`phasemi check`: what the data holds, what is wrong with it, and what a run would make."""
