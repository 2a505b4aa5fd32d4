"""FIF, BrainVision, EEGLAB, GDF, and whatever else `mne.io.read_raw` opens."""

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from phasemi.datasets.channel_names import standard_name
from phasemi.datasets.own.companions import brainvision_files
from phasemi.datasets.own.file_errors import FileError, require_size, truncated
from phasemi.datasets.own.formats import eeglab
from phasemi.datasets.own.stored import Events, Mark, Stored
from phasemi.errors import PhasemiError

#: The endings that only MNE's formats have. Others, such as `.dat`, need their header beside them.
ENDINGS = (
    ".fif", ".fif.gz", ".vhdr", ".ahdr", ".set", ".gdf", ".cnt", ".mff", ".cdt", ".dap", ".nedf",
    ".lay", ".nxe", ".ns3", ".mefd", ".sqd", ".con", ".ds",
)  # fmt: skip
NIHON_KOHDEN = (b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2100")  # how its `.eeg` starts
#: How MNE and SciPy say that a file ends too soon.
_CUT_OFF = re.compile("Invalid tag|could not read bytes|Incorrect number of samples|truncated file")
_NOT_INSTALLED = re.compile(r"No module named|pip install|(module|package) \S+ is needed")
#: Bytes of a sample, by GDF's number for its type.
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
CLOSING_EVENTS = 2  # that a sound file may have just after its signal
LATE = 5  # seconds; markers that lie further beyond the signal show that it was cut off


@contextmanager
def explained(path: Path) -> Iterator[list[warnings.WarningMessage]]:
    """Turn a library's errors, and its warnings of a file's early end, into our own."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        failure = None
        try:
            yield caught
        except PhasemiError:
            raise
        except MemoryError:
            raise FileError(
                "it does not fit into memory, or a size in its header is damaged. Split it, or "
                "export it again."
            ) from None
        except Exception as error:
            failure = error
    for said in [*(str(warning.message) for warning in caught), str(failure)]:
        if _CUT_OFF.search(said):
            raise truncated(said.splitlines()[0].rstrip(". ")) from failure
    if failure is None:
        return
    said = " ".join(str(failure).split()).rstrip(".") or type(failure).__name__
    if isinstance(failure, ImportError) or _NOT_INSTALLED.search(said):
        raise FileError(
            f"reading {path.suffix} needs another library ({said}). Install phasemi's extra "
            '`formats`: pip install "path/to/phasemi[formats]".'
        ) from failure
    if isinstance(failure, FileNotFoundError):
        raise FileError(f"a file that belongs to it is missing ({said}). Put it back.") from failure
    raise FileError(
        f"it cannot be read as {path.suffix} ({said}). Check that the ending fits the format, "
        "export it again, or remove it from the list."
    ) from failure


def read(path: Path, needs_events: bool, bads: Collection[str] = ()) -> Stored:
    with explained(path) as caught:
        stored = _read(path, needs_events, bads)
    for warning in caught:
        if omitted := re.match(r"Omitted (\d+) annotation", str(warning.message)):
            said = f"{omitted[1]} of its events lie outside its signal, and cannot be read."
            if int(omitted[1]) > CLOSING_EVENTS:
                stored.problems.append(f"{said} If they are cues, look for a longer copy.")
            else:
                stored.notes.append(said)
    return stored


def _read(path: Path, needs_events: bool, bads: Collection[str]) -> Stored:
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        return _brainvision(path, needs_events)
    if suffix == ".set":
        return _eeglab(path)
    if suffix == ".gdf":
        _require_whole_gdf(path)
    signal = opened(path)
    return from_epochs(signal, bads) if hasattr(signal, "event_id") else from_raw(signal, bads)


def opened(path: Path) -> Any:
    """A `Raw` or `Epochs` that has not loaded its signal. Where formats share an ending, the file
    chooses the reader: `read_raw` would try each, and show the error of none."""
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        data = brainvision_files(path)["Data"]
        overrides = {"data_fname": data.found.name if data.found else data.named}
        return mne.io.read_raw_brainvision(path, overrides=overrides | {"marker_fname": False})
    if suffix in (".dat", ".bin"):
        return (mne.io.read_raw_curry if suffix == ".dat" else mne.io.read_raw_artemis123)(path)
    if suffix == ".cnt":
        is_ant = starts_with(path, (b"RIFF", b"RF64"))
        return mne.io.read_raw_ant(path) if is_ant else mne.io.read_raw_cnt(path)
    try:
        return mne.io.read_raw(path)
    except ValueError as error:
        if not str(error).startswith("No raw data"):  # how MNE refuses a FIF file of epochs
            raise
    return mne.read_epochs(path, proj=False, preload=False)


def starts_with(path: Path, starts: tuple[bytes, ...]) -> bool:
    with path.open("rb") as file:
        return file.read(16).startswith(starts)


def require_small(signal: Any) -> None:
    """Of a `Raw` or `Epochs`."""
    is_epoched = hasattr(signal, "event_id")
    times = len(signal.events) * len(signal.times) if is_epoched else int(signal.n_times)
    require_size(len(signal.ch_names) * times)


def with_layout(data: np.ndarray, info: Any, bads: Collection[str] = ()) -> Stored:
    """`data` is (epochs, channels, times). It gets the projectors of `info` as in `mne.Epochs`,
    which leaves the bad channels out of them: here also those named in `bads`."""
    stored = Stored(
        data=data,
        sfreq=float(info["sfreq"]),
        names=list(info.ch_names),
        types=info.get_channel_types(),
        bads=list(info["bads"]),
        positions=np.array([channel["loc"][:3] for channel in info["chs"]]),
    )
    if info["projs"]:
        identity, listed = np.eye(len(stored.names)), set(map(standard_name, bads))
        probe = mne.EvokedArray(identity.copy(), info, verbose="error")
        others = [name for name in stored.names if standard_name(name) in listed]
        probe.info["bads"] = sorted({*stored.bads, *others})
        for projector in probe.info["projs"]:
            projector["active"] = False
        matrix = probe.apply_proj(verbose="error").data
        # Only these rows are multiplied, so that a NaN in another does not spread.
        is_eeg = np.array(stored.types) == "eeg"
        rows = np.flatnonzero(is_eeg & ~np.isclose(matrix, identity).all(axis=1))
        data[:, rows] = matrix[np.ix_(rows, rows)] @ data[:, rows]
        stored.projected = [stored.names[row] for row in rows]
    return stored


def from_raw(raw: Any, bads: Collection[str] = ()) -> Stored:
    require_small(raw)
    stored = with_layout(raw.get_data()[None], raw.info, bads)
    stored.events = [_annotated(raw.annotations, start=raw.first_time)]
    stored.first_time = raw.first_time
    return stored


def _annotated(annotations: Any, start: float = 0) -> Events:
    return Events(
        [
            Mark(0, own["onset"] - start, str(own["description"]), own["duration"], tuple(channels))
            for own, channels in zip(annotations, annotations.ch_names, strict=True)
        ]
    )


def from_epochs(epochs: Any, bads: Collection[str] = ()) -> Stored:
    """The events' names come first: MNE has mostly made their numbers up.

    MNE joins an epoch's tags by "/", so each tag is tried too.
    """
    require_small(epochs)
    stored = with_layout(epochs.get_data(), epochs.info, bads)
    stored.zero = round(-epochs.tmin * stored.sfreq)
    zero = stored.zero / stored.sfreq
    by_number = {number: name for name, number in epochs.event_id.items()}
    numbers = epochs.events[:, 2].tolist()
    names = [by_number[number] for number in numbers]
    tags = [Mark(n, zero, tag) for n, name in enumerate(names) for tag in name.split("/")]
    inside = [
        Mark(n, zero + at, str(code), length)
        for n, own in enumerate(epochs.get_annotations_per_epoch())
        for at, length, code in own
    ]
    stored.events = [Events([Mark(n, zero, name) for n, name in enumerate(names)]), Events(tags)]
    stored.events.append(Events(inside, last_resort=True))
    meanings = {str(number): name for number, name in by_number.items()}
    if not all(name.isdecimal() for name in names):
        own_numbers = [Mark(n, zero, str(number)) for n, number in enumerate(numbers)]
        stored.events.append(Events(own_numbers, last_resort=True, meanings=meanings))
    return stored


def _brainvision(header: Path, needs_events: bool) -> Stored:
    files = brainvision_files(header)
    for role, file in files.items():
        if not file.found and (role == "Data" or needs_events):
            raise FileError(
                f"its {role.lower()} file {file.named} is missing. Put it beside the header, under "
                "that name or under the header's."
            )
    stored = from_raw(opened(header))
    if markers := "Marker" in files and files["Marker"].found:
        stored.events = [_annotated(mne.read_annotations(markers, stored.sfreq))]
        last = max((mark.seconds for mark in stored.events[0].marks), default=0)
        if (seconds := last - stored.samples / stored.sfreq) > LATE:
            raise truncated(f"its markers go on for {seconds:.0f} s after its signal")
    if any(file.found and file.found.name != file.named for file in files.values()):
        stored.notes.append("The header names other files; those of its own name were read.")
    return stored


def _eeglab(path: Path) -> Stored:
    try:
        return from_raw(mne.io.read_raw_eeglab(path))
    except TypeError as error:  # how MNE refuses an epoched file
        if "trials" not in str(error):
            raise
    return eeglab.read_epochs(path, with_layout)


def _require_whole_gdf(path: Path) -> None:
    with path.open("rb") as file:
        fixed = file.read(256)
        if not fixed.startswith(b"GDF") or len(fixed) < 256:
            return
        channels = int.from_bytes(fixed[252:254], "little")
        each = file.read(256 * channels)
    if len(each) < 256 * channels:
        raise truncated("it ends within its header")
    samples, kinds = np.frombuffer(each, "<i4", 2 * channels, 216 * channels).reshape(2, -1)
    record = sum(
        n * _GDF_BYTES.get(kind, 0) for n, kind in zip(samples.tolist(), kinds, strict=True)
    )
    records = int.from_bytes(fixed[236:244], "little", signed=True)
    if path.stat().st_size < 256 * (channels + 1) + records * record:
        raise truncated(f"it is too short for the {records} records that its header counts")
