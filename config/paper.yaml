# The papers' full epochs, folds and repeats. This needs a cluster: see `phasemi plan` first.
budget: paper
