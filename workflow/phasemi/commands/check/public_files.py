"""For `phasemi check`: open the cached files of the datasets whose readers have met no real one."""

import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from phasemi import __version__
from phasemi.checksums import checksum
from phasemi.datasets.public import audit
from phasemi.datasets.source import Description, Request
from phasemi.errors import listing
from phasemi.memo import remembered
from phasemi.planning.cohort import Cohort
from phasemi.tasks import is_executed


def audited(
    cohorts: Sequence[Cohort], subjects: Mapping[str, Mapping[str, Description]]
) -> tuple[list[str], list[str]]:
    """What was found, and the problems. `subjects` are those of each dataset."""
    lines: list[str] = []
    problems: list[str] = []
    for dataset, cohort in {own.dataset: own for own in cohorts if own.source.audited}.items():
        found = {
            subject: own
            for subject, description in subjects[dataset].items()
            if (own := _subject(cohort, subject, description))
        }
        if not found:
            continue
        alike = defaultdict(list)
        for subject, own in found.items():
            if own["departures"]:
                alike["; ".join(own["departures"])].append(subject)
        problems += [_problem(dataset, own, departure) for departure, own in alike.items()]
        sound = sum(not own["departures"] for own in found.values())
        lines.append(
            f"Files of {dataset}: {sound} of the {len(found)} subjects in the cache have the "
            "published rate, trial counts and cue timing."
        )
        if curves := {subject: own["curve"] for subject, own in found.items() if own["curve"]}:
            sentence, fits = audit.desynchronisation(curves)
            lines.append(f"  {sentence}")
            if not fits:
                problems.append(
                    f"In {dataset}, no desynchronisation starts just after the cue. Some people "
                    "show none, so check several subjects. If none of them shows it, the cue times "
                    "may be wrong, and no score can be trusted."
                )
    return lines, problems


def _problem(dataset: str, subjects: Sequence[str], departure: str) -> str:
    return (
        f"In {dataset}, what phasemi reads is not as published. For subject "
        f"{listing(subjects, 12)}, {departure}. The files are the published ones, so phasemi may "
        "be misreading them. List these subjects under `exclude`, and report this as a bug."
    )


def _subject(cohort: Cohort, subject: str, description: Description) -> dict[str, Any] | None:
    """None if the subject's files are not in the cache. The first session alone will do."""
    known_checksum = partial(checksum, memo=cohort.place.memo)
    for first_session in (False, True):
        request = cohort.source.request(subject, list(description.counts), True, first_session)
        copies = [remote.verified(cohort.site, known_checksum) for remote in request.remotes]
        files = [copy for copy in copies if copy]
        if len(files) == len(copies):
            break
    else:
        return None
    key = ["audit", __version__, [(str(f), f.stat().st_size, f.stat().st_mtime_ns) for f in files]]
    return remembered(cohort.place.memo, key, partial(_examine, request, files, description))


def _examine(request: Request, files: Sequence[Path], description: Description) -> dict[str, Any]:
    print(f"Reading {files[0].name}, once.", file=sys.stderr)
    try:
        recording = request.reader.read([str(file) for file in files])
    except Exception as error:
        return {"departures": [f"{files[0]} cannot be read ({error})"], "curve": []}
    hands = [label for label in description.counts if "hand" in label and not is_executed(label)]
    departures = audit.departures(recording, description, request.share)
    departures += [note.rstrip(".") for note in recording.notes]
    return {"departures": departures, "curve": audit.power_curve(recording, hands)}
