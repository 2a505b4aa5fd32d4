"""The columns that the config picks by their positions, counted from 1."""

from phasemi.datasets.channel_names import channel_type
from phasemi.datasets.own.file_errors import FileError
from phasemi.datasets.own.options import Options


def by_position(names: list[str], options: Options) -> list[str]:
    """Each column that the config picks gets a name that says what it holds."""
    picked = {
        "eeg_columns": max(options.eeg_columns, default=0),
        "marker_column": options.marker_column or 0,
        "time_column": options.time_column or 0,
    }
    for key, column in picked.items():
        if column > len(names):
            raise FileError(f"it has {len(names)} columns, but `{key}` names {column}. Correct it.")
    new = {options.marker_column: f"Marker {options.marker_column}", options.time_column: "Time"}
    for column in options.eeg_columns:
        if channel_type(names[column - 1], "eeg") != "eeg":
            new[column] = f"Column {column}"
    return [new.get(column, name) for column, name in enumerate(names, 1)]


def column_types(count: int, options: Options) -> list[str]:
    eeg = options.eeg_columns or range(1, count + 1)
    return ["eeg" if column in eeg else "misc" for column in range(1, count + 1)]
