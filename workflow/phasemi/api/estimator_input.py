"""Check the estimator that a user gives to `evaluate`, and make a new copy of it for each fit."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from sklearn.base import clone

from phasemi.errors import PhasemiError
from phasemi.models.own import fill_in, parts_of, prepared
from phasemi.models.user_code import WARNED, blamed_on, is_estimator


def maker(estimator: Any, name: str, sfreq: float) -> Callable[[list[str]], Any]:
    """A function from the channels' names to a new, unfitted estimator.

    Call it first with all the good EEG channels. It takes any other names for those of a control.
    """
    is_given = is_estimator(estimator)
    if not is_given and not callable(estimator):
        raise PhasemiError(
            "`estimator` must have `fit` and `predict`, or be a function that returns one."
        )
    if is_given and any(getattr(part, "initialized_", False) for part in parts_of(estimator)):
        raise PhasemiError(
            "This skorch network has been trained or initialised, and its copies could keep what "
            "it has seen. Give a new one, or a function that returns one."
        )

    WARNED.clear()  # so that this call shows them too
    all_names: list[str] = []

    def make(ch_names: list[str]) -> Any:
        if not all_names:
            all_names.extend(ch_names)
        is_control = ch_names != all_names
        with blamed_on(name):
            if is_given:
                made = clone(estimator, safe=False)
            else:
                facts = {"sfreq": sfreq, "ch_names": ch_names}
                taken = signature(estimator).parameters
                made = estimator(**{key: fact for key, fact in facts.items() if key in taken})
        if not is_estimator(made):
            raise PhasemiError(
                f"`estimator` returned {made!r:.80}, which lacks `fit` or `predict`."
            )
        if is_given:
            fill_in(made, sfreq=sfreq, names=ch_names, is_control=is_control)
        return prepared(made, sfreq=sfreq, names=ch_names, is_control=is_control)

    return make
