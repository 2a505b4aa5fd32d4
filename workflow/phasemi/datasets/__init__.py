"""Sources of EEG. Every reader returns a `Recording`."""
