"""Check the estimator that a user gives to `evaluate`, and make a new copy of it for each fit."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np
from sklearn.base import clone

from phasemi.errors import PhasemiError
from phasemi.models.user_code import blamed_on, is_estimator


def maker(estimator: Any, name: str, sfreq: float) -> Callable[[list[str]], Any]:
    """A function from the channels' names to a new, unfitted estimator."""
    is_given = is_estimator(estimator)
    if not is_given and not callable(estimator):
        raise PhasemiError(
            "`estimator` must have `fit` and `predict`, or be a function that returns one."
        )
    settings = estimator.get_params() if is_given and hasattr(estimator, "get_params") else {}
    for key, value in settings.items():
        is_rate = key.rpartition("__")[2] == "sfreq" and value
        if is_rate and not np.isclose(value, sfreq, rtol=0.01):
            raise PhasemiError(
                f"These epochs have {sfreq:g} Hz, but the estimator's `{key}` is {value:g}."
            )
    if any(getattr(part, "initialized_", False) for part in (estimator, *settings.values())):
        raise PhasemiError(
            "This skorch network has been trained or initialised, and its copies could keep what "
            "it has seen. Give a new one, or a function that returns one."
        )

    def make(ch_names: list[str]) -> Any:
        with blamed_on(name):
            if is_given:
                own = {key: ch_names for key in settings if key.rpartition("__")[2] == "ch_names"}
                copy = clone(estimator, safe=False)
                return copy.set_params(**own) if own else copy
            facts = {"sfreq": sfreq, "ch_names": ch_names}
            made = estimator(
                **{k: v for k, v in facts.items() if k in signature(estimator).parameters}
            )
        if not is_estimator(made):
            raise PhasemiError(
                f"`estimator` returned {made!r:.80}, which lacks `fit` or `predict`."
            )
        return made

    return make
