"""Verdicts: the kinds of claim, the rule that judges them, and the table of claims."""
