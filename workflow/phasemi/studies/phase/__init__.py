"""The `phase` study."""
