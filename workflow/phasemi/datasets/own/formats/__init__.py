"""One module for each family of formats. Each gives a `Stored`."""

from pathlib import Path
from types import ModuleType

from phasemi.datasets.own.companions import files_of
from phasemi.datasets.own.file_errors import MOST_SAMPLES, FileError, require_size
from phasemi.datasets.own.formats import arrays, bci2000, bids, edf, text, through_mne, xdf
from phasemi.datasets.own.formats.array_sizes import require_small_arrays
from phasemi.datasets.own.formats.through_mne import explained, starts_with
from phasemi.datasets.own.listing import ARRAYS, Entry
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.stored import Stored
from phasemi.datasets.own.tables import MOST_BYTES as MOST_TABLE_BYTES

MOST_FILE_BYTES = 16_000_000_000
_FAMILIES = {
    (".edf", ".bdf"): edf,
    (".xdf", ".xdfz"): xdf,
    ARRAYS: arrays,
    through_mne.ENDINGS: through_mne,
}


def _family(path: Path) -> ModuleType:
    """The one module that is asked to read it. What no other knows may be a table of numbers."""
    if path.is_file() and starts_with(path, bci2000.STARTS):
        return bci2000
    for endings, module in _FAMILIES.items():
        if path.name.lower().endswith(endings):
            return module
    has_header = len(files_of(path, bids=False)) > 1
    is_nihon = path.suffix.lower() == ".eeg" and starts_with(path, through_mne.NIHON_KOHDEN)
    return through_mne if has_header or is_nihon else text


def require_within_limits(entry: Entry) -> None:
    """Judged by sizes and headers, with no signal in memory."""
    path, sizes = Path(entry.path), {file: file.stat().st_size for file in entry.files()}
    if sum(sizes.values()) > MOST_FILE_BYTES:
        raise FileError(f"over the limit of {MOST_FILE_BYTES / 1e9:g} GB. Split it.")
    if sizes.get(path) == 0:
        raise FileError("the file is empty. Copy it again, or remove it from the list.")
    for file, size in sizes.items():
        is_table = str(file) == entry.events or (file != path and file.suffix in (".tsv", ".vmrk"))
        if file.suffix.lower() in (*ARRAYS, ".set"):
            with explained(file):
                require_small_arrays(file)
        elif is_table and size > MOST_TABLE_BYTES:
            raise FileError(f"{file} is over the limit of {MOST_TABLE_BYTES // 10**6} MB.")
    # A smaller file has too many samples only if it is compressed, which its reader sees.
    if sum(sizes.values()) > MOST_SAMPLES:
        with explained(path):
            _require_few_samples(path, max(sizes.values()))


def _require_few_samples(path: Path, size: int) -> None:
    family = _family(path)
    if family is edf:
        header = edf.read_header(path)
        require_size(header.records * sum(header.samples))
    elif family is bci2000:
        bci2000.layout(path)
    elif family is xdf:
        xdf.walk(path)
    elif family is through_mne and path.suffix.lower() in (".set", ".cdt", ".dat"):
        require_size(size // 4)  # of float32; MNE may load these as it opens them
    elif family is through_mne:
        through_mne.require_small(through_mne.opened(path))


def read(entry: Entry, options: Options) -> Stored:
    require_within_limits(entry)
    path = Path(entry.path)
    needs_events = entry.kind != "rest" and not entry.events and not entry.code
    family = _family(path)
    if family is edf:
        stored = edf.read(path, options.stim_channel)
    elif family is bci2000:
        with explained(path):
            stored = bci2000.read(path, options.stim_channel)
    elif family is xdf:
        stored = xdf.read(path, options, needs_events)
    elif family is text:
        stored = text.read(path, options)
    elif family is arrays:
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
