"""XDF, as LabRecorder writes it. pyxdf brings the streams onto one clock."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from phasemi.datasets.own import triggers
from phasemi.datasets.own.formats.through_mne import explained
from phasemi.datasets.own.stored import (
    Events,
    FileError,
    Mark,
    MissingSettingError,
    Stored,
    code_of,
    require_size,
    truncated,
    unnamed,
)
from phasemi.errors import listing, require_extra, unknown

_TYPES = {"eeg": "eeg", "": "eeg", "exg": "eeg", "eog": "eog", "marker": "stim", "trigger": "stim"}
PAUSE = 0.25  # seconds without a sample


def _info(stream: dict[str, Any], field: str) -> str:
    return str((stream["info"].get(field) or [""])[0] or "")


def read(path: Path, name: str | None) -> Stored:
    require_extra("pyxdf", "formats", f"Reading {path.name}")
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with explained(path):
        streams, _ = pyxdf.load_xdf(
            path, jitter_break_threshold_seconds=PAUSE, jitter_break_threshold_samples=1
        )
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    eeg = _eeg_stream(streams, name)
    if "footer" not in eeg:
        raise truncated("its EEG stream has no footer")
    values, stamps = np.asarray(eeg["time_series"], float), eeg["time_stamps"]
    require_size(values.size)
    names, types = _channels(eeg, values.shape[1])
    stored = Stored(
        data=values.T[None], sfreq=float(_info(eeg, "nominal_srate")), names=names, types=types
    )
    effective = float(eeg["info"]["effective_srate"])
    if abs(effective / stored.sfreq - 1) > 0.01:
        stored.notes.append(
            f"The stream says {stored.sfreq:g} Hz, but its time stamps give {effective:.1f} Hz, "
            "which is used."
        )
        stored.sfreq = round(effective, 1)
    # The time stamps place each marker, even where the rate is a little off.
    stored.clock = np.maximum.accumulate(stamps - stamps[0])
    stored.breaks = [int(start) for start, _ in eeg["info"]["segments"][1:]]

    for stream in streams:
        if stream is not eeg:
            stored.events += _markers(stream, stored, start=stamps[0])
    return stored


def _eeg_stream(streams: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    regular = {
        _info(stream, "name"): stream
        for stream in streams
        if float(_info(stream, "nominal_srate") or 0) >= 50
        and _info(stream, "channel_format") != "string"
        and int(_info(stream, "channel_count")) >= 2
    }
    if name is not None:
        if name not in regular:
            raise FileError(str(unknown("stream", name, regular)))
        return regular[name]
    found = [own for own in regular if _info(regular[own], "type").lower() in ("eeg", "exg")]
    found = found or list(regular)
    if not found:
        names = listing(_info(stream, "name") for stream in streams)
        raise FileError(f"none of its streams is EEG ({names or 'it has none'}). Remove it.")
    if len(found) > 1:
        raise MissingSettingError("stream", f"{listing(found)} may be EEG. Name one as `stream`.")
    return regular[found[0]]


def _channels(stream: dict[str, Any], count: int) -> tuple[list[str], list[str]]:
    try:
        listed = stream["info"]["desc"][0]["channels"][0]["channel"]
        names = [str(channel["label"][0]) for channel in listed]
        kinds = [str((channel.get("type") or [""])[0] or "").lower() for channel in listed]
    except (KeyError, IndexError, TypeError):
        names, kinds = [], []
    if len(names) != count:
        return unnamed(count), ["eeg"] * count
    return names, [_TYPES.get(kind.removesuffix("s"), "misc") for kind in kinds]


def _markers(stream: dict[str, Any], stored: Stored, start: float) -> list[Events]:
    """An irregular stream has a sample for each event; a regular one is a marker channel."""
    rate, stamps = float(_info(stream, "nominal_srate") or 0), stream["time_stamps"] - start
    is_text = _info(stream, "channel_format") == "string"
    if not is_text and rate and _info(stream, "type").lower() not in ("markers", "marker"):
        return []
    first = [row[0] for row in stream["time_series"]]
    if rate and not is_text:
        sources = triggers.from_channel(np.array(first, float), rate)
    else:
        sources = [Events([Mark(0, n, code_of(value)) for n, value in enumerate(first)])]
    return [
        Events(
            [stored.mark(stamps[mark.sample], mark.code) for mark in own.marks if mark.code],
            last_resort=own.last_resort,
            place=f"the stream {_info(stream, 'name')}",
        )
        for own in sources
    ]
