"""The one rule for what may be reused: a stage is current while its job's record holds.

Snakemake is only told the outcome. Its own records would miss what another working folder has
done to the results, and no rule has a param that they track.
"""

from collections.abc import Iterable

from phasemi import versions
from phasemi.execution import opened_files
from phasemi.execution.provenance import Provenance, jobs_behind, read_provenance
from phasemi.planning.fingerprint import Fingerprints
from phasemi.stages.base import Stage, ancestry
from phasemi.stages.fetch import Fetch
from phasemi.stages.read import Read

OTHER_CODE = "other code"


def outdated(
    stages: Iterable[Stage], fingerprints: Fingerprints, *, accepts_old_code: bool = False
) -> dict[str, str]:
    """Of `stages` and all that they rest on, those that are not current: why not, by name.

    With `accepts_old_code`, phasemi's code and the libraries' versions do not count.
    """
    records: dict[str, Provenance | None] = {}
    reasons: dict[str, str] = {}
    for name, stage in ancestry(stages).items():
        record = records[name] = read_provenance(stage)
        inputs = [earlier.name for earlier in stage.shaped_by]
        if record is None:
            reasons[name] = "no record"
        elif record.key != stage.key:
            reasons[name] = "other settings"
        elif not _files_hold(stage, record):
            reasons[name] = "other files"
        elif not accepts_old_code and (change := _change_of_code(stage, record, fingerprints)):
            reasons[name] = change
        elif record.inputs != jobs_behind(map(records.get, inputs)) or reasons.keys() & inputs:
            reasons[name] = "other inputs"
    return reasons


def _files_hold(stage: Stage, record: Provenance) -> bool:
    if isinstance(stage, Fetch | Read):
        return stage.cache_agrees(record.files)
    return not record.files or opened_files.are_unchanged(stage, record.files)


def _change_of_code(stage: Stage, record: Provenance, fingerprints: Fingerprints) -> str | None:
    if record.code != fingerprints.of(stage).digest:
        return OTHER_CODE
    unjudged = versions.platform_versions()
    for library, version in record.versions.items():
        if library not in unjudged and versions.of(library) != version:
            return f"{OTHER_CODE} ({library} {version})"
    return None
