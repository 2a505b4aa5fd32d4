"""What a plan needs of one call of Snakemake, from its start to its end."""

import os
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from phasemi.config.loading import load_config
from phasemi.errors import PhasemiError, counted
from phasemi.execution.lifetime import COMMAND_VARIABLE, RUN_VARIABLE, exit_with
from phasemi.paths import REPLACED
from phasemi.planning import earlier_outputs, failed_jobs, last_run, limits, staleness
from phasemi.planning.build import build_plan, results_folder
from phasemi.planning.fingerprint import Fingerprints
from phasemi.planning.launcher import Launcher
from phasemi.planning.lock import lock
from phasemi.planning.receipts import Receipts
from phasemi.planning.snakemake_api import Snakemake
from phasemi.planning.study import Study
from phasemi.stages.base import Stage
from phasemi.stages.fetch import Fetch


class Run:
    """`workflow` and `config` are the Snakefile's variables of those names."""

    def __init__(
        self, workflow: Any, config: Mapping[str, Any], studies: Mapping[str, Study]
    ) -> None:
        self._command_process = os.getppid() if COMMAND_VARIABLE in os.environ else None
        exit_with(COMMAND_VARIABLE)
        os.environ[RUN_VARIABLE] = str(os.getpid())
        self.snakemake, self._studies = Snakemake(workflow), studies
        settings = load_config(config, self.snakemake.configfiles)
        #: The results folder as a rule must name it: Snakemake adds a module's prefix by itself.
        self.results = results_folder(settings)
        prefix = self.snakemake.module_prefix(self.results)
        self._is_later_pass = failed_jobs.LATER_PASS_VARIABLE in os.environ
        tries_every_job = self.snakemake.is_main and not self._is_later_pass
        failures = {} if tries_every_job else failed_jobs.read(prefix + self.results)
        self.plan = build_plan(settings, studies, prefix=prefix, failures=failures)
        self.fingerprints = Fingerprints()
        #: Why each stage that is not current is not, by name, once the run is prepared.
        self.outdated: dict[str, str] = {}
        self._is_prepared = self._trains_on_gpu = False
        if tries_every_job:
            for warning in (*self.plan.notices, *self.plan.warnings):
                self.snakemake.warn(warning)

    def declared(self, files: Iterable[str]) -> list[str]:
        """Files as a rule must name them, without a module's prefix."""
        return [file.removeprefix(self.plan.prefix) for file in files]

    @cached_property
    def launcher(self) -> Launcher:
        return Launcher(self.plan, self.fingerprints.of, self.snakemake)

    @cached_property
    def receipts(self) -> Receipts:
        return Receipts(self.plan, self.outdated, self.snakemake.forces)

    def prepare(self) -> None:
        """What must be settled once Snakemake builds its graph, and before it starts any job.

        The first question that a rule asks of the plan calls this. `onstart` would be too late,
        and it does not run in a module or under `--no-hooks`.
        """
        if self._is_prepared or not self.snakemake.is_main:
            return
        self._is_prepared = True
        try:
            if self.snakemake.runs_jobs:
                self._take_results_folder()
                self.snakemake.lift_rate_limit()
                self.snakemake.limit("downloads", limits.MOST_DOWNLOADS)
                self._trains_on_gpu = limits.share_gpu(self.snakemake, self.plan)
                limits.watch_queue(self.snakemake)
            if self._is_later_pass:
                self.snakemake.drop_forced_jobs()  # the first pass has run them
            self._replace_what_is_outdated()
        except PhasemiError as error:
            sys.exit(f"phasemi: {error}")

    def _take_results_folder(self) -> None:
        results, stages = self.plan.results, self.plan.stages
        with suppress(OSError):  # if a job must write here too, it names the cause
            lock(results, partner=self._command_process)
            codes = {name: self.fingerprints.of(stage).digest for name, stage in stages.items()}
            last_run.write(results, codes)
            if not self._is_later_pass:
                failed_jobs.forget(results)

    def judge(self, stages: Iterable[Stage]) -> dict[str, str]:
        accepts = self.snakemake.accepts_old_code
        return staleness.outdated(stages, self.fingerprints, accepts_old_code=accepts)

    def _replace_what_is_outdated(self) -> None:
        self.outdated = self.judge(self.plan.outputs)
        stages = [self.plan.stages[name] for name in self.outdated]
        remade = [stage for stage in stages if not isinstance(stage, Fetch)]
        self.snakemake.force(filter(os.path.exists, (file for own in remade for file in own.files)))
        reasons = Counter(self.outdated[stage.name] for stage in remade)
        for reason in (own for own in reasons if own.startswith(staleness.OTHER_CODE)):
            self.snakemake.warn(
                f"{counted(reasons[reason], 'job')} ran with {reason}, and will run again with all "
                "that follows. `--rerun-triggers mtime` keeps such results."
            )
        if not self.snakemake.runs_jobs:
            return
        if self.snakemake.only_touches and remade:
            raise PhasemiError(
                "`--touch` cannot make results current, since dates do not decide what reruns. "
                "After an upgrade, `--rerun-triggers mtime` keeps them."
            )
        self.receipts.remove_outdated()
        if files := earlier_outputs.contradicting(self.plan, self._studies, self._judge_others):
            earlier_outputs.set_aside(files, self.plan.results)
            moved = counted(len(files), "earlier output file")
            self.snakemake.warn(f"{moved} that would contradict this run went to {REPLACED}.")

    def _judge_others(self, stages: Iterable[Stage]) -> dict[str, str]:
        """As `judge`, without reading the records of the plan's own stages again."""
        return self.outdated | self.judge(own for own in stages if own.name not in self.plan.stages)

    @cached_property
    def settled(self) -> set[str]:
        """The stages that this run will not make again, nor any that they rest on."""
        names: set[str] = set()
        for name, stage in self.plan.stages.items() if self.snakemake.is_main else ():
            is_due = name in self.outdated or self.snakemake.forces(stage.files[0])
            has_settled_inputs = all(earlier.name in names for earlier in stage.shaped_by)
            if has_settled_inputs and not is_due and all(map(os.path.exists, stage.files)):
                names.add(name)
        return names

    def due(self) -> list[Stage] | None:
        """The stages that Snakemake is about to run; None if it does not say."""
        files = self.snakemake.due_files()
        if files is None:
            return None
        return [stage for stage in self.plan.stages.values() if stage.files[0] in files]

    def start_fork_server(self) -> None:
        """Not on a cluster, whose jobs run elsewhere, nor where CUDA would not survive a fork."""
        may_fork = self.plan.config.batch and self.snakemake.is_local and not self._trains_on_gpu
        if may_fork and (due := self.due()):
            self.launcher.start_fork_server(due)

    def discard_earlier_outputs(self) -> None:
        """Once the run has a report from which nothing is missing."""
        if self.snakemake.has_up_to_date(self.plan.report) and not self.plan.losses:
            earlier_outputs.discard_replaced(self.plan.results)
