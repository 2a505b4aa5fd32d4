"""Remember slow descriptions of data between runs, so that planning stays quick."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from phasemi.storage import write_whole


def remembered(folder: Path, key: object, compute: Callable[[], Any]) -> Any:
    """`compute()` as JSON would return it, from `folder` if it is stored there under `key`."""
    path = folder / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:24]}.json"
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_text())
    text = json.dumps(compute())
    with contextlib.suppress(OSError):  # a full or read-only disk only costs time here
        write_whole(path, text)
    return json.loads(text)
