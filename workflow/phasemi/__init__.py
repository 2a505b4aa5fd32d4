"""Phase synchrony in motor-imagery EEG."""

from pkgutil import resolve_name
from typing import Any

__version__ = "0.1.0"
__all__ = ["evaluate", "load_decoder"]


def __getattr__(name: str) -> Any:
    """The exported functions load on first use, so that a job imports only what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'phasemi' has no attribute '{name}'")
    return resolve_name(f"phasemi.api.{name}:{name}")
