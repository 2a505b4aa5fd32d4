"""The stages from download to referenced trials."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from phasemi.datasets.source import Remote
from phasemi.paths import default_data_dir, slug
from phasemi.planning.cohort import Case, Cohort, channel_count
from phasemi.planning.plan import Job, Size
from phasemi.seeds import derive_seed, subject_identity

#: Seconds kept at both ends of a trial for later filters and transforms to settle in.
MARGIN = 1.0
FEWEST_FOR_ICA = 8


def subject_seed(cohort: Cohort, subject: str, *identity: object) -> int:
    return derive_seed(cohort.config.seed, subject_identity(subject), *identity)


def stage(
    cohort: Cohort,
    name: str,
    subject: str | None,
    label: str,
    entry: str,
    inputs: dict[str, Any],
    settings: dict[str, Any],
    **details: Any,
) -> Job:
    """A keyed job of one subject, or of the whole cohort for None."""
    place = (name, cohort.folder(subject), label, f"phasemi.{entry}")
    return cohort.plan.stage(*place, inputs, settings, cohort.study.name, **details)


def _cache(cohort: Cohort) -> Path:
    return Path(cohort.config.data_dir or default_data_dir()).expanduser().absolute()


def _download(cohort: Cohort, remote: Remote) -> Job:
    name = f"download/{slug(cohort.dataset)}/{remote.name or Path(remote.path).stem}"
    if name in cohort.plan.jobs:
        return cohort.plan.add(cohort.plan.jobs[name], cohort.study.name)
    settings = {
        "dataset": cohort.dataset,
        "path": str(_cache(cohort) / remote.path),
        "fetcher": remote.fetcher,
        "settings": remote.settings,
        "optional": remote.optional,
    }
    stem, entry = f"{cohort.plan.results}/stages/{name}", "phasemi.jobs.download:download"
    job = Job(name, "download", stem, entry, {}, settings, name, (remote.fetcher,))
    job.megabytes = remote.megabytes
    return cohort.plan.add(job, cohort.study.name)


def recording(cohort: Cohort, case: Case, rest: bool = False, first_session: bool = False) -> Job:
    """The runs that the case's task needs, whatever other tasks the run has."""
    request = cohort.source.request(case.subject, case.labels, rest, first_session)
    inputs = {
        "receipts": [_download(cohort, remote).file(".json") for remote in request.remotes],
        "files": request.files,
    }
    cache = {"cache": str(_cache(cohort))} if request.needs_cache else {}
    facts = case.facts
    settings = {"reader": request.reader, "settings": {**request.settings, **cache}}
    channels = channel_count(facts, "all") + len(facts.eog)
    size = Size(channels, facts.sfreq, facts.seconds * request.share)
    where = ("read", case.subject, "recording", "jobs.read:read")
    return stage(cohort, *where, inputs, settings, uses=(request.reader,), size=size)


def _filtered(
    cohort: Cohort, case: Case, raw: Job, band: Sequence[float], artifacts: str, fir: bool
) -> Job:
    inputs: dict[str, Any] = {"recording": raw.file("_raw.fif")}
    if artifacts == "ica" and raw.size.channels < FEWEST_FOR_ICA:
        cohort.leave_out(f"ICA of subject {case.subject}", f"it needs {FEWEST_FOR_ICA} channels")
    elif artifacts == "ica":
        seeded = cohort.config.ica.model_dump() | {"seed": subject_seed(cohort, case.subject)}
        where = ("ica", case.subject, "eyes", "jobs.clean:fit_ica")
        ica = stage(cohort, *where, dict(inputs), seeded, size=raw.size)
        inputs["ica"] = [ica.file("-ica.fif"), ica.file(".json")]
    elif artifacts == "regression" and not case.facts.eog:
        cohort.leave_out(f"EOG regression of subject {case.subject}", "it has no EOG channel")
    low, high = map(float, band)
    regress = artifacts == "regression" and bool(case.facts.eog)
    settings = {"band": [low, high], "regress": regress, "fir": fir}
    where = ("filter", case.subject, f"{low:g}-{high:g}Hz", "jobs.clean:band_pass")
    return stage(cohort, *where, inputs, settings, size=raw.size)


def epochs(
    cohort: Cohort,
    case: Case,
    band: Sequence[float],
    window: Sequence[float],
    margin: float = MARGIN,
    artifacts: str = "none",
    reject: float | None = None,
    rest_segments: int = 0,
    first_session: bool = False,
    fir: bool = False,
) -> Job:
    """Read, clean, filter and cut the case's trials."""
    raw = recording(cohort, case, rest_segments > 0, first_session)
    inputs = {"recording": _filtered(cohort, case, raw, band, artifacts, fir).file("_raw.fif")}
    start, stop = map(float, window)
    settings = {
        "window": [start, stop],
        "margin": margin,
        "reject": reject and float(reject),
        "rest_segments": rest_segments,
    }
    trials = round(sum(case.facts.counts.values()) * raw.size.seconds / case.facts.seconds)
    size = replace(raw.size, seconds=stop - start + 2 * margin, trials=trials + rest_segments)
    where = ("epoch", case.subject, f"{start:g}to{stop:g}s", "jobs.epoch:epoch")
    job = stage(cohort, *where, inputs, settings, size=size, source=raw.size)
    cohort.record.quality.setdefault(case.subject, {})[case.task] = job.file(".json")
    return job


def narrowed(size: Size, case: Case, channels: str) -> Size:
    return replace(size, channels=channel_count(case.facts, channels))


def referenced(cohort: Cohort, case: Case, trials: Job, channels: str, reference: str) -> Job:
    where = ("reference", case.subject, f"{channels}_{reference}", "jobs.reference:reference")
    job = stage(
        cohort,
        *where,
        {"epochs": trials.file("-epo.fif")},
        {"channels": channels, "reference": reference},
        size=narrowed(trials.size, case, channels),
        source=trials.size,
    )
    if channels == "all":
        cohort.record.quality[case.subject][case.task] = job.file(".json")
    return job
