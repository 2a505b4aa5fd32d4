"""The stage that writes overview.json."""

from dataclasses import asdict, dataclass
from pathlib import Path

from phasemi.claims.experiment import Experiment
from phasemi.errors import counted, listing
from phasemi.report.claims_table import Claims
from phasemi.report.overview import papers, people
from phasemi.report.overview.rows import Block
from phasemi.stages.base import RunOutput, ancestry
from phasemi.stages.read import Read
from phasemi.storage import read_csv, write_json


@dataclass(frozen=True, kw_only=True)
class Overview(RunOutput):
    """The report's first screen. The terminal shows its `sentences` too."""

    folder = "overview"
    suffixes = (".json",)

    claims: Claims
    runs: tuple[Experiment, ...]

    def run(self, out: Path) -> None:
        table = read_csv(self.claims.file(".csv"))
        claims = [row.dropna().to_dict() for _, row in table.iterrows() if "id" in row]
        by_study = papers.paper_blocks(self.runs, claims)
        paper_blocks = [block for blocks in by_study.values() for block in blocks]
        sentences = papers.paper_sentences(self.runs, claims, by_study) if by_study else []

        people_blocks = []
        for dataset in dict.fromkeys(run.dataset for run in self.runs):
            has_claims = any(block.dataset == dataset for block in paper_blocks)
            own_sentences, blocks = self._people(dataset, has_claims)
            sentences += own_sentences
            people_blocks += blocks
        sentences[:0] = [line for run in self.runs for line in people.own_decoder_sentences(run)]
        write_json(
            f"{out}.json",
            {
                "sentences": sentences or ["No study could be scored on this data."],
                "warnings": self._warnings(),
                "papers": [asdict(block) for block in paper_blocks],
                "people": [asdict(block) for block in people_blocks],
            },
        )

    def _warnings(self) -> list[str]:
        """On the files that were used although their checksum is not the published one."""
        reads = [stage for stage in ancestry([self]).values() if isinstance(stage, Read)]
        altered = [read for read in reads if read.altered_files()]
        if not altered:
            return []
        names = sorted({name for read in altered for name in read.altered_files()})
        failing = {
            name: why
            for read in altered
            if (why := read.departure())
            for name in read.altered_files()
        }
        audit = "They have the published rate, trial counts and cue timing."
        if failing:
            example = min(failing)
            audit = (
                f"{counted(len(failing), 'file')} also failed the audit, so do not compare these "
                f"results with the papers'. In {example}, for example, {failing[example]}"
            )
        return [
            f"Files that differ from their published checksum were used: {listing(names, 6)}. "
            f"{audit} To replace one, move it out of the cache, and run `phasemi run download "
            "--forcerun fetch` before the next run."
        ]

    def _people(self, dataset: str, has_claims: bool) -> tuple[list[str], list[Block]]:
        """Where the papers' claims speak of the dataset, the sentences add only our own study."""
        runs = [run for run in self.runs if run.dataset == dataset]
        runs.sort(key=lambda run: bool(run.authors))  # a study without a paper is ours, and leads
        lead, by_task = runs[0], people.people_by_task(runs)
        if not by_task:
            return [], []
        blocks = [people.people_block(lead, task, persons) for task, persons in by_task.items()]
        first_task = next(iter(by_task))
        methods = people.method_sentence(lead, first_task)
        if has_claims and lead.authors:
            return [], blocks
        if has_claims:
            return [methods], blocks
        sentences = [*people.people_sentences(lead, first_task, by_task.pop(first_task)), methods]
        if by_task:
            sentences.append(people.other_tasks_sentence(by_task))
        return sentences, blocks
