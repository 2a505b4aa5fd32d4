"""The answer at a glance: sentences made from the results, and the rows of one figure."""
