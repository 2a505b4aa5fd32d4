"""Which channels are EEG, and in which unit."""
