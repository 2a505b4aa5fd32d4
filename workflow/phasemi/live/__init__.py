"""A saved decoder: its training, its file, the checks of its input, replay, and live streams."""
