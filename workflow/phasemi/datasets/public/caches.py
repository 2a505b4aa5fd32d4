"""Where MNE and MOABB keep downloads. The user's MNE config is read, and never written."""

import json
import os
from pathlib import Path, PurePosixPath

from phasemi.paths import default_data_dir


def mne_settings() -> dict[str, str]:
    """MNE's config file, overruled by the environment, as in MNE."""
    home = Path(os.environ.get("_MNE_FAKE_HOME_DIR") or Path.home())
    try:
        stored = dict(json.loads((home / ".mne" / "mne-python.json").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        stored = {}
    given = {key: value for key, value in os.environ.items() if key.startswith("MNE_") and value}
    return stored | given


def cache_folders(data_dir: str | None, signs: tuple[str, ...]) -> tuple[str, ...]:
    """Where to look for a dataset's files. New ones go into the first folder.

    `signs` are the dataset's names in `MNE_DATASETS_<sign>_PATH`.
    """
    if data_dir:
        folders = [data_dir]
    else:
        settings = mne_settings()
        keys = [*(f"MNE_DATASETS_{sign}_PATH" for sign in signs), "MNE_DATA"]
        folders = [*(settings[key] for key in keys if settings.get(key)), str(default_data_dir())]
    return tuple(dict.fromkeys(str(Path(folder).expanduser().absolute()) for folder in folders))


def nemar_paths(deposit: str, url: str) -> tuple[str, ...]:
    """Where MOABB's `download` may have put the file, as it looks for it itself."""
    parts = PurePosixPath(url).parts
    return tuple(f"NEMAR/{deposit}/sourcedata/{'/'.join(parts[-depth:])}" for depth in (3, 2, 1))
