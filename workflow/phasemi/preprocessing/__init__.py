"""Filtering, ICA, epoching, referencing and windows. None of it looks at labels."""
