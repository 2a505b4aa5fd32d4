"""Thresholding, node measures, and grouping of subjects."""
