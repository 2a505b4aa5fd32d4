"""Remember slow descriptions of data between runs, so that planning stays quick."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any


def remembered(folder: Path, key: object, compute: Callable[[], Any]) -> Any:
    """`compute()` as JSON would return it, from `folder` if it is stored there under `key`."""
    path = folder / f"{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:24]}.json"
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_text())
    text = json.dumps(compute())
    with contextlib.suppress(OSError):  # a full or read-only disk only costs time here
        folder.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(text)
        partial.replace(path)
    return json.loads(text)
