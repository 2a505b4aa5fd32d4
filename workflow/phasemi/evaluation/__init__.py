"""Folds, protocols, controls, metrics and statistics, shared by every study."""
