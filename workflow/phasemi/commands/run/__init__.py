"""`phasemi run`, and `demo` and `resume`, which are `run` with a few more arguments."""
