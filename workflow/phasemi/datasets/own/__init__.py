"""Researchers' own recordings, listed in a sheet or laid out as EEG-BIDS."""
