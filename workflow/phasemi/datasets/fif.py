"""Any text in a FIF file.

MNE can store only ASCII in a channel's name and Latin-1 in an event's, and it joins names by `:`
and `;`. So such names are written as in a URL, and as typed in the JSON of `info["description"]`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

import mne
import numpy as np

from phasemi import montage


def event_name(label: str) -> str:
    """`a;b` gives `a%3Bb`, which `urllib.parse.unquote` turns back."""
    return re.sub(r"[^ -~¡-ÿ]|[:;%{]", lambda found: quote(found[0]), label)


def make_info(
    names: Sequence[str],
    types: Sequence[str] | str,
    sfreq: float,
    positions: np.ndarray,
    fields: Mapping[str, Any],
) -> mne.Info:
    """One that can be saved whatever the names are, and from which `fields_of` gets `fields`."""
    safe = [re.sub(r"[¡-ÿ]", lambda found: quote(found[0]), event_name(name)) for name in names]
    info = montage.make_info(safe, types, sfreq, positions)
    text = json.dumps({"names": list(names), "sfreq": sfreq, **fields})
    info["description"] = text.replace("&", r"\u0026")  # MNE may read & as HTML does
    return info


def fields_of(info: mne.Info) -> dict[str, Any]:
    """All that `make_info` was given. Earlier releases stored the names only as MNE's."""
    layout = {
        "names": info.ch_names,
        "types": info.get_channel_types(),
        "positions": np.array([channel["loc"][:3] for channel in info["chs"]]),
    }
    return layout | json.loads(info["description"])
