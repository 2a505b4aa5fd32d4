"""The functions that `phasemi` itself exports."""
