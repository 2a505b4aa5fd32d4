"""The `tfpf` study."""
