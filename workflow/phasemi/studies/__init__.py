"""One folder per study: its recipe, its own stages, its tables and its figures."""
