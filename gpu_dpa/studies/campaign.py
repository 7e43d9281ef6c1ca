"""Carry out a plan: do the runs that are missing, and write the reports."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from gpu_dpa import packages
from gpu_dpa.backends import BACKENDS
from gpu_dpa.errors import one_of, whole_number
from gpu_dpa.formats import files
from gpu_dpa.limits import MAX_THREADS
from gpu_dpa.studies import cluster, local
from gpu_dpa.studies.own_fronts import read_fronts
from gpu_dpa.studies.plan import Plan, StudyRun
from gpu_dpa.studies.runners import RunOptions
from gpu_dpa.studies.store import Store

if TYPE_CHECKING:
    from gpu_dpa.studies.report import WrittenReport

Outcome = tuple[StudyRun, str | None]


class Campaign:
    """Everything is checked before its folder is made."""

    def __init__(
        self,
        plan: Plan,
        folder: Path,
        backend: str,
        threads: int,
        workers: int | None,
        scheduler: str | None,
    ) -> None:
        one_of("back end", backend, BACKENDS)
        threads = whole_number("threads", threads, 1, MAX_THREADS)
        if workers is not None:
            whole_number("workers", workers, 1, MAX_THREADS)
        self._plan, self._workers, self._scheduler = plan, workers, scheduler
        self._options = RunOptions(backend, threads, plan.schedules)
        self._store = store = Store(folder, {"backend": backend, "threads": threads})
        self.runs = list(plan.runs())
        self._own = {
            (entry.name, instance.name): read_fronts(
                entry.fronts, instance, entry.objective(instance)
            )
            for entry in plan.entries
            for instance in plan.instances
            if entry.fronts
        }
        packages.require(packages.FOR_A_STUDY)
        files.make_folder(folder)
        # Entries that differ only in name share their runs.
        undone = (run for run in self.runs if not store.is_done(run, schedules=plan.schedules))
        self.missing = list({store.path(run): run for run in undone}.values())

    def perform(self, tell: Callable[[str], None]) -> Generator[Outcome, None, None]:
        """Yield each missing run once it is saved, or else with the cause of its failure."""
        if not self.missing:
            return
        if self._scheduler:
            finished = cluster.on_a_cluster(self.missing, self._options, self._scheduler, tell)
        else:
            finished = local.on_this_machine(self.missing, self._options, self._workers, tell)
        with closing(finished):  # type: ignore[type-var]
            for run, outcome in finished:
                if not isinstance(outcome, str):
                    self._store.save(run, outcome)
                yield run, outcome if isinstance(outcome, str) else None

    def reports(self) -> Iterator["WrittenReport"]:
        from gpu_dpa.studies.report import report_on  # which loads matplotlib and SciPy

        return report_on(self._plan, self._store, self._own)
