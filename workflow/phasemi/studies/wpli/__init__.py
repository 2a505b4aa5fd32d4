"""The `wpli` study."""
