"""The command of each job: a fork of the run's server, or a new Python."""

import hashlib
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path

from phasemi.errors import ChangedError
from phasemi.execution import fork_server, plan_file
from phasemi.execution.code import Code
from phasemi.paths import PACKAGE
from phasemi.planning import last_run
from phasemi.planning.plan import Plan
from phasemi.planning.snakemake_api import Snakemake
from phasemi.stages.base import Stage
from phasemi.storage import write_whole


class Launcher:
    def __init__(self, plan: Plan, code_of: Callable[[Stage], Code], snakemake: Snakemake) -> None:
        self.plan, self.code_of, self.snakemake = plan, code_of, snakemake
        self._fork_server: str | None = None

    def start_fork_server(self, due: Iterable[Stage]) -> None:
        files = {Path(file) for stage in due for file in self.code_of(stage).sources}
        ours = [file.relative_to(PACKAGE.parent) for file in files if file.is_relative_to(PACKAGE)]
        modules = [".".join(file.with_suffix("").parts) for file in ours if file.suffix == ".py"]
        modules = [module.removesuffix(".__init__") for module in modules]
        self._fork_server = fork_server.start(self._plan_file, sorted(modules))

    def command(self, stage: Stage, may_fork: bool) -> list[str]:
        """Up to the path of the job's log."""
        if not self.snakemake.is_main and self.code_of(stage).digest not in self._codes_of_run:
            raise ChangedError(f"The code of {stage.name}")
        arguments = [str(self._plan_file), stage.name]
        if may_fork and self._fork_server:
            script = PACKAGE / "execution" / "request_fork.py"
            return [sys.executable, "-IS", str(script), self._fork_server, *arguments]
        return [sys.executable, "-P", str(PACKAGE / "execution" / "run_stage.py"), *arguments]

    @cached_property
    def _codes_of_run(self) -> set[str]:
        """A cluster's node makes the plan anew, from the code that it finds."""
        return last_run.read(self.plan.results, "codes")

    @cached_property
    def _plan_file(self) -> Path:
        """Named by its content, so that two runs in one folder never read each other's."""
        text = plan_file.dump(self.plan.stages.values(), self.code_of)
        name = hashlib.sha256(text.encode()).hexdigest()[:16]
        path = Path(".snakemake", "phasemi", f"{name}.json")
        if self.snakemake.runs_jobs and not path.exists():
            write_whole(path, text)
        return path
