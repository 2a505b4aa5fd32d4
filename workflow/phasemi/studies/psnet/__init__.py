"""The `psnet` study."""
