"""The `benchmark` study."""
