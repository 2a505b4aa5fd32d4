"""Libraries that only some users need, and the message that names their extra."""

from importlib.util import find_spec

from phasemi.errors import PhasemiError


def require_extra(module: str, extra: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise PhasemiError(
            f'{purpose} needs phasemi\'s extra `{extra}`: pip install "path/to/phasemi[{extra}]".'
        )
