"""Do a study's runs on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from gpu_dpa.studies.plan import StudyRun
from gpu_dpa.studies.runners import Finished, RunOptions, perform
from gpu_dpa.studies.store import RunFiles
from gpu_dpa.workers import FatalFailure, cluster

QUEUED = 4  # runs for each of a cluster's threads


def on_a_cluster(
    runs: Sequence[StudyRun], options: RunOptions, address: str, tell: Callable[[str], None]
) -> Iterator[Finished]:
    """Dask gives a lost worker's runs to another."""
    with cluster.connected(address) as client:
        waiting, submitted, arrivals = iter(runs), dict[Any, StudyRun](), SimpleQueue[Any]()
        left, had_workers = len(runs), True
        while left:
            threads = sum(client.nthreads().values())
            if had_workers and not threads:
                tell(cluster.no_workers_notice(address))
            had_workers = threads > 0
            for run in islice(waiting, max(QUEUED * threads - len(submitted), 0)):
                future = client.submit(_OpaqueRun(run, options), pure=False)
                submitted[future] = run
                future.add_done_callback(arrivals.put)
            try:
                future = arrivals.get(timeout=cluster.LOOK_SECONDS)
            except Empty:
                continue
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"{type(error).__name__}: {error}"
            yield submitted.pop(future), outcome
            future.release()
            left -= 1


class _OpaqueRun:
    """A run that Dask sends whole: it would take tuples and dataclasses apart."""

    def __init__(self, run: StudyRun, options: RunOptions) -> None:
        self.run, self.options = run, options

    def __call__(self) -> RunFiles | str:
        with cluster.own_gpu(self.options.backend) as device:
            outcome = perform(self.run, self.options, device)
            if isinstance(outcome, FatalFailure):  # the scheduler sends the run out again
                notice = f"A worker is replaced, and {self.run} is tried again: {outcome}"
                cluster.end_this_worker(notice)
            return outcome
