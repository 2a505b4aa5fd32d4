"""Shared plot style, table writers, and the HTML report."""
