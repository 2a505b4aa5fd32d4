"""Which events are cues, and whether each gives a trial."""
