"""One module for each family of formats. Each gives a `Stored`."""

from pathlib import Path

from phasemi.datasets.own.file_errors import FileError
from phasemi.datasets.own.formats import arrays, bids, edf, text, through_mne, xdf
from phasemi.datasets.own.listing import ARRAYS, TEXT, Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.stored import Stored

MOST_FILE_BYTES = 16_000_000_000


def read(entry: Entry, options: Options) -> Stored:
    path = Path(entry.path)
    sizes = [file.stat().st_size for file in entry.files()]
    if max(sizes, default=0) > MOST_FILE_BYTES:
        raise FileError(f"over the limit of {MOST_FILE_BYTES / 1e9:g} GB. Split it.")
    if path.is_file() and not path.stat().st_size:
        raise FileError("the file is empty. Copy it again, or remove it from the list.")
    suffix, needs_events = path.suffix.lower(), entry.kind != "rest" and not entry.events
    if suffix in (".edf", ".bdf"):
        stored = edf.read(path, options.stim_channel)
    elif suffix in (".xdf", ".xdfz"):
        stored = xdf.read(path, options, needs_events)
    elif suffix in TEXT:
        stored = text.read(path, options)
    elif suffix in ARRAYS:
        stored = arrays.read(path, options, needs_labels=needs_events)
    else:
        stored = through_mne.read(path, needs_events, bads=options.bad_channels)
    if not stored.data.size or stored.samples < 2:
        raise FileError("the file holds no signal. Remove it from the list.")
    if not 1 <= stored.sfreq < 1e6:
        raise FileError(f"its rate of {stored.sfreq:g} Hz cannot be that of EEG. Export it again.")
    if options.sfreq and abs(options.sfreq / stored.sfreq - 1) > 0.001:
        stored.notes.append(f"The file's own rate, {stored.sfreq:g} Hz, overrules `sfreq`.")
    if entry.bids:
        bids.apply_sidecars(path, stored)
    return stored
