"""The kinds of claim that a study can list."""

from phasemi.claims.accuracies import Accuracy, Beats
from phasemi.claims.claim import Claim, Untestable
from phasemi.claims.quantities import Differs, Exceeds, Quantity

__all__ = ["Accuracy", "Beats", "Claim", "Differs", "Exceeds", "Quantity", "Untestable"]
