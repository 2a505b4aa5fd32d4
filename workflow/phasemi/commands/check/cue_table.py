"""`phasemi check --cues FILE`: a row for each cue in the user's own files, with its fate."""

from pathlib import Path

from phasemi.errors import PhasemiError, counted
from phasemi.planning.plan import Plan
from phasemi.storage import write_csv

COLUMNS = ["dataset", "subject", "file", "epoch", "onset", "code", "label", "fate"]


def write_cue_table(plan: Plan, path: Path) -> str:
    """Returns a line for the terminal."""
    import pandas as pd

    sources = {
        (own.dataset, subject): own.source for own in plan.cohorts for subject in own.descriptions
    }
    rows = [
        {"dataset": dataset, "subject": subject} | row
        for (dataset, subject), source in sources.items()
        for row in source.cue_rows(subject)
    ]
    if not rows:
        raise PhasemiError(
            "`--cues` works only on your own recordings, and this config uses none. Describe them "
            "under `recordings` and add their name to `datasets`, or leave out `--cues`."
        )
    if path.exists() and not _is_cue_table(path):
        raise PhasemiError(f"{path} exists and is no table of cues. Give `--cues` another name.")
    try:
        write_csv(path, pd.DataFrame(rows, columns=COLUMNS))
    except OSError as error:
        raise PhasemiError(f"Cannot write {path}: {error}. Give `--cues` another name.") from None
    trials = sum(row["fate"] == "trial" for row in rows)
    return f"{path} lists {counted(len(rows), 'cue')}, of which {trials} are trials."


def _is_cue_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(200).startswith(",".join(COLUMNS).encode())
