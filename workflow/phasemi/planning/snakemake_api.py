"""All that touches Snakemake's own objects, most of which are not its public interface.

Nothing is here that a setting or a profile could do. Where a release of Snakemake lacks something,
a convenience is left out, and whatever results depend on stops the run with a message.
"""

import io
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from phasemi.errors import PhasemiError

TESTED_VERSION = "9.27.1"
#: What a missing or a changed part of Snakemake raises.
_CHANGED = (AssertionError, AttributeError, ImportError, TypeError)


@contextmanager
def _needed_to(purpose: str) -> Iterator[None]:
    try:
        yield
    except _CHANGED as error:
        raise PhasemiError(
            f"Snakemake {version('snakemake')} lacks what phasemi needs to {purpose} ({error}). "
            f"Install the tested release: pip install snakemake=={TESTED_VERSION}"
        ) from error


def parse_arguments(arguments: Sequence[str], wanted: Iterable[str]) -> Namespace:
    """The `wanted` options as Snakemake will read them, in any spelling and with any profile."""
    with _needed_to("read its arguments"):
        from snakemake.cli import parse_args

        try:
            with redirect_stderr(messages := io.StringIO()):  # the run itself names the profile
                _, parsed = parse_args(list(arguments))
        except SystemExit:
            print(messages.getvalue(), end="", file=sys.stderr)
            raise
        except _CHANGED:
            raise
        except Exception as error:
            raise PhasemiError(str(error)) from None
        return Namespace(**{name: getattr(parsed, name) for name in wanted})


def merged_config(files: Iterable[Path], overrides: Sequence[str]) -> dict[str, Any]:
    """The `config` that a Snakefile would get from `--configfile` and `--config`."""
    with _needed_to("read a config"):
        from snakemake.cli import parse_config
        from snakemake.common.configfile import load_configfile
        from snakemake.utils import update_config

    config: dict[str, Any] = {}
    for file in files:
        try:
            update_config(config, load_configfile(file))
        except Exception as error:
            raise PhasemiError(f"Cannot read {file}: {error} Save it as YAML in UTF-8.") from None
    try:
        update_config(config, parse_config(overrides))
    except ValueError as error:
        raise PhasemiError(str(error)) from None
    return config


class Snakemake:
    """One process of Snakemake. `workflow` is the Snakefile's variable of that name."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        with _needed_to("plan a run"):
            self.configfiles = list(workflow.configfiles)
            #: False in the Snakemake that runs a job on a cluster's node.
            self.is_main: bool = workflow.is_main_process

    def module_prefix(self, folder: str) -> str:
        """What stands before `folder` if another Snakefile loads ours with a `prefix`."""
        with _needed_to("find the results folder"):
            return self._workflow.modifier.modify_path(folder).removesuffix(folder)

    def warn(self, message: str) -> None:
        with _needed_to("show a warning"):
            from snakemake.logging import logger
        logger.warning(f"phasemi: {message}")

    def ancient(self, file: str) -> str:
        with _needed_to("disregard the dates of files"):
            from snakemake.io import ancient
        return ancient(file)

    # What follows is known only once Snakemake builds its graph of jobs.

    @property
    def runs_jobs(self) -> bool:
        """False for `--dry-run`, `--dag`, `--report` and the like."""
        with _needed_to("tell a run from a dry run"):
            return self._workflow.executor_plugin is not None and not self._workflow.dryrun

    @property
    def only_touches(self) -> bool:
        with _needed_to("tell a run from one under `--touch`"):
            return self._workflow.touch

    @property
    def is_local(self) -> bool:
        with _needed_to("tell a local run from one on a cluster"):
            return self._workflow.local_exec

    @property
    def groups_jobs(self) -> bool:
        """Whether a profile says how many jobs share a submission."""
        with suppress(*_CHANGED):
            return bool(
                self._workflow.group_settings.group_components or self._workflow.remote_exec
            )
        return True

    @property
    def accepts_old_code(self) -> bool:
        """True only if the user has left `params` out of `--rerun-triggers`."""
        with suppress(*_CHANGED):
            return all(trigger.name != "PARAMS" for trigger in self._workflow.rerun_triggers)
        return False

    def force(self, files: Iterable[str]) -> None:
        """Make these files again if the run needs them. `--forcerun` would also add them to it."""
        with _needed_to("replace results of other settings or code"):
            self._workflow.dag.forcefiles.update(files)

    def forces(self, file: str) -> bool:
        """Whether the user or `force` has asked to make it again."""
        with _needed_to("find the jobs that are forced"):
            dag = self._workflow.dag
            return file in dag.forcefiles or any(rule.is_producer(file) for rule in dag.forcerules)

    def drop_forced_jobs(self) -> None:
        """Undo `--force`, `--forceall` and `--forcerun`. No later option can take those back."""
        with _needed_to("go on after a failure"):
            self._workflow.dag.forcerules.clear()
            self._workflow.dag.forcefiles.clear()

    def limit(self, resource: str, most: int) -> None:
        """A default for `--resources`. In a profile, any use of that option would displace it."""
        try:
            if resource not in set(self._workflow.global_resources.keys()):
                self._workflow.register_resource(resource, most)
        except _CHANGED:
            self.warn(
                f"This Snakemake takes no default limit. Add `--resources {resource}={most}`."
            )

    def lift_rate_limit(self) -> None:
        """Drop the default of 100 jobs a second, which no option can turn off.

        Under a limit, each finished job leaves a timer that makes the scheduler look at all ready
        jobs once a second, for good. After some hundred jobs that takes a whole core.
        """
        with suppress(*_CHANGED):
            settings = self._workflow.scheduling_settings
            rate = settings.max_jobs_per_timespan
            if (rate.max_jobs, rate.timespan) == (100, 1):
                settings.max_jobs_per_timespan = None

    def unwatched_submit_command(self) -> str | None:
        """The generic executor's submit command, if it has no status command beside it."""
        with suppress(*_CHANGED):
            settings = self._workflow.executor_settings
            return None if settings.status_cmd else settings.submit_cmd
        return None

    def set_status_command(self, command: str) -> None:
        """A profile cannot hold it: it would be wrong for whoever gives another submit command."""
        self._workflow.executor_settings.status_cmd = command

    def due_files(self) -> set[str] | None:
        """The outputs of the jobs that have yet to run; None if Snakemake does not say."""
        with suppress(*_CHANGED):
            return {str(file) for job in self._workflow.dag.needrun_jobs() for file in job.output}
        return None

    def has_up_to_date(self, file: str) -> bool:
        """At the end of a run: whether it asked for the file, and made it or found it made."""
        with suppress(*_CHANGED):
            # A scheduler exists only once the whole graph stands, and only if jobs may run.
            if self._workflow.scheduler is not None and not self._workflow.dryrun:
                dag = self._workflow.dag
                jobs = [job for job in dag.jobs if file in job.output]
                return any(dag.finished(job) or not dag.needrun(job) for job in jobs)
        return False
