"""What can be wrong with one of a user's files."""

from typing import Any

from phasemi.errors import PhasemiError

MOST_SAMPLES = 2_000_000_000  # channels × samples; 128 channels at 1 kHz for over four hours


class FileError(PhasemiError):
    """The message leaves out the file's name, which the caller adds."""


class MissingSettingError(FileError):
    """A question that only the setting `key` can answer. `example` is one of its answers."""

    def __init__(self, key: str, message: str, example: Any = None) -> None:
        super().__init__(message)
        self.key, self.example = key, example


def truncated(evidence: str) -> FileError:
    return FileError(
        f"the file is truncated: {evidence}. Copy or export it again, or remove it from the list."
    )


def require_size(samples: int) -> None:
    if samples > MOST_SAMPLES:
        raise FileError(f"over the limit of {MOST_SAMPLES:,} samples. Split it.")
