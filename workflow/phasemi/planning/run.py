"""A plan within one call of Snakemake."""

import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from phasemi.config.loading import load_config
from phasemi.errors import PhasemiError
from phasemi.execution import fork_server, plan_file
from phasemi.execution.lifetime import COMMAND_VARIABLE, RUN_VARIABLE, exit_with
from phasemi.execution.provenance import read_provenance
from phasemi.paths import PACKAGE
from phasemi.planning import earlier_outputs, failed_jobs, limits
from phasemi.planning.build import build_plan, results_folder
from phasemi.planning.content import settle_receipts
from phasemi.planning.fingerprint import fingerprint, imported_modules
from phasemi.planning.run_records import record_run
from phasemi.planning.snakemake_api import Snakemake
from phasemi.planning.study import Study
from phasemi.stages.base import Output, Stage
from phasemi.stages.fetch import Fetch
from phasemi.stages.read import Read
from phasemi.storage import write_whole


class Run:
    """`workflow` and `config` are the Snakefile's variables of those names."""

    def __init__(
        self, workflow: Any, config: Mapping[str, Any], studies: Mapping[str, Study]
    ) -> None:
        exit_with(COMMAND_VARIABLE)
        os.environ[RUN_VARIABLE] = str(os.getpid())
        self.snakemake = Snakemake(workflow)
        settings = load_config(config, self.snakemake.configfiles)
        #: The results folder as a rule must name it: Snakemake adds a module's prefix by itself.
        self.results = results_folder(settings)
        self._prefix = self.snakemake.module_prefix(self.results)
        self._is_later_pass = failed_jobs.LATER_PASS_VARIABLE in os.environ
        tries_every_job = self.snakemake.is_main and not self._is_later_pass
        failures = {} if tries_every_job else failed_jobs.read(self._prefix + self.results)
        self.plan = build_plan(settings, studies, prefix=self._prefix, failures=failures)
        self._is_prepared = self._trains_on_gpu = False
        self._fork_server: str | None = None
        self._codes: dict[str, str] = {}
        if self.snakemake.is_main:
            settle_receipts(self.plan.of_type(Read))
        if tries_every_job:
            for warning in (*self.plan.notices, *self.plan.warnings):
                self.snakemake.warn(warning)

    def declared(self, files: Iterable[str]) -> list[str]:
        """Files as a rule must name them, without a module's prefix."""
        return [file.removeprefix(self._prefix) for file in files]

    def prepare(self) -> None:
        """What must be settled once Snakemake builds its graph, and before it starts any job.

        The first question that a rule asks of the plan calls this. `onstart` would be too late,
        and it does not run in a module or under `--no-hooks`.
        """
        if self._is_prepared or not self.snakemake.is_main:
            return
        self._is_prepared = True
        try:
            self.snakemake.look_past_ancient_inputs()
            if self._is_later_pass:
                self.snakemake.drop_forced_jobs()  # the first pass has run them
            self.snakemake.force(file for stage in self._outdated for file in stage.files)
            if self.snakemake.runs_jobs:
                with suppress(OSError):  # if a job must write here too, it names the cause
                    record_run(self.plan)
                    if not self._is_later_pass:
                        failed_jobs.forget(self.plan.results)
                self.snakemake.lift_rate_limit()
                self.snakemake.limit("downloads", limits.MOST_DOWNLOADS)
                self._trains_on_gpu = limits.share_gpu(self.snakemake, self.plan)
                limits.watch_queue(self.snakemake)
        except PhasemiError as error:
            sys.exit(f"phasemi: {error}")

    @cached_property
    def _outdated(self) -> list[Stage]:
        """The stages whose files were made otherwise, by each job's record under `provenance/`.

        Snakemake's own records miss what was done to the results from another working folder.
        """
        outdated: list[Stage] = [*self.plan.outdated()]
        if self.snakemake.reruns_changed_params:
            for stage in self.plan.stages.values():
                record, is_made = read_provenance(stage), Path(stage.files[0]).exists()
                if is_made and (record is None or record.code != self.code_of(stage)):
                    outdated.append(stage)
        return outdated

    def code_of(self, stage: Stage) -> str:
        """The fingerprint of its code, and of all that it rests on. Downloads count by content."""
        if stage.name not in self._codes:
            inputs = {self.code_of(own) for own in stage.upstream if not isinstance(own, Fetch)}
            self._codes[stage.name] = fingerprint(stage, inputs)
        return self._codes[stage.name]

    def due(self) -> list[Stage] | None:
        """The stages that Snakemake is about to run; None if it does not say."""
        files = self.snakemake.due_files()
        if files is None:
            return None
        return [stage for stage in self.plan.stages.values() if stage.files[0] in files]

    def set_aside_earlier_outputs(self) -> None:
        """Those that are due. The report and the scores describe one run together, so if any
        output is due, those of them go too that this run would make differently."""
        due = [stage for stage in self.due() or () if isinstance(stage, Output)]
        if due and not self.snakemake.only_touches:
            of_whole_run = [stage for stage in self._outdated if stage in self.plan.summaries]
            earlier_outputs.set_aside([*due, *of_whole_run], self.plan.results)

    def discard_earlier_outputs(self) -> None:
        """Once the run has a report from which nothing is missing."""
        if self.snakemake.has_up_to_date(self.plan.report) and not self.plan.losses:
            earlier_outputs.discard(self.plan.results)

    def start_fork_server(self) -> None:
        """Not on a cluster, whose jobs run elsewhere, nor where CUDA would not survive a fork."""
        may_fork = self.plan.config.batch and self.snakemake.is_local and not self._trains_on_gpu
        if may_fork and (due := self.due()):
            self._fork_server = fork_server.start(self._plan_file, imported_modules(due))

    def command(self, stage: Stage, may_fork: bool) -> list[str]:
        """The job's command, up to the path of its log."""
        arguments = [str(self._plan_file), stage.name, self.code_of(stage)]
        if may_fork and self._fork_server:
            script = PACKAGE / "execution" / "request_fork.py"
            return [sys.executable, "-IS", str(script), self._fork_server, *arguments]
        return [sys.executable, "-P", str(PACKAGE / "execution" / "run_stage.py"), *arguments]

    @cached_property
    def _plan_file(self) -> Path:
        """Named by its content, so that two runs in one folder never read each other's."""
        text = plan_file.dump(self.plan.stages.values())
        name = hashlib.sha256(text.encode()).hexdigest()[:16]
        path = Path(".snakemake", "phasemi", f"{name}.json")
        if self.snakemake.runs_jobs and not path.exists():
            write_whole(path, text)
        return path
