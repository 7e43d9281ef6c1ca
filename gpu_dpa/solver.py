"""The entries to a search, for Python."""

import os
import signal
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.engine.population import Population
from gpu_dpa.engine.user_code import given_algorithm, with_code
from gpu_dpa.errors import InputError
from gpu_dpa.formats.files import as_path, check_output
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.islands.spread import checked_hardware
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.outputs.cautions import cautions_about
from gpu_dpa.outputs.progress_line import progress_line
from gpu_dpa.result import Result, ResultSource, sources_in
from gpu_dpa.run.checkpoint_file import read_checkpoint
from gpu_dpa.run.checkpoints import EVERY_SECONDS, CheckpointWriter, with_budget
from gpu_dpa.run.search import Observers, Progress
from gpu_dpa.run.settings import checked_settings
from gpu_dpa.venue import venue_for


def solve(
    instance: Instance,
    *,
    algorithm: str | Callable[..., Population] = DEFAULT_ALGORITHM,
    backend: str = "auto",
    population: int | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    device: int | str | Iterable[int] | None = None,
    front_size: int | None = None,
    deadline: float | None = None,
    warm_start: ResultSource | Iterable[ResultSource] | None = None,
    without: str | Iterable[str] = (),
    callback: Callable[[Progress], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = EVERY_SECONDS,
    islands: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    parameters: Mapping[str, bool | int | float | str] | None = None,
    progress: bool = False,
    objective: str = MAKESPAN,
) -> Result:
    """Search for the trade-off between makespan, or another objective, and energy.

    With due dates, the front holds only schedules that meet them all: see `Result.due_dates_met`.
    One that no schedule can meet, even for its job alone, is named in a `UserWarning` at once.

    Args:
        algorithm: `"dpa-plus"`; `"dpa"`, the paper's dual-population algorithm; one of its
            rivals, `"nsga2"`, `"moead"`, `"spea2"` and `"brce"`; or [your own](engine.md).
        backend: `"cuda"`, `"cpu"`, or `"auto"` for the faster one. The result says which.
        population: the algorithm's own if absent.
        generations: the first limit reached ends the run. With none, the algorithm has its own.
        evaluations: the most schedules to decode.
        time_limit: in seconds, compilation left out.
        seed: drawn if absent, and recorded in the result. The same seed, population and generations
            give the same front on every back end and thread count. With a time limit, `dpa-plus`
            chooses its population by the device, so give the result's to repeat such a run.
        threads: for the CPU, in each worker; all cores, or an equal share of them, if absent.
        device: the number of a GPU; CuPy's current one if absent. A list of numbers, or `"all"`,
            gives each of those GPUs a worker.
        front_size: thin the front evenly to this many points; 200 for `dpa-plus` if absent.
        deadline: seek only the least energy with at most this makespan. The front is that one
            schedule, or the fastest found if none meets it: see `Result.deadline_met`.
            Under another objective it is a cap on the makespan, for any algorithm.
        warm_start: an earlier result of this instance, or its file, to go on from. Several
            are merged.
        without: strategies of DPA to switch off, for an ablation.
        callback: called with a `Progress` after each generation. A true answer ends the run,
            with a `UserWarning` if it is the first.
        checkpoint: a file from which `resume` can finish the run if it is stopped or killed.
        checkpoint_every: the seconds between checkpoints.
        islands: of `dpa-plus`, which divide the front; one for each worker if absent. Like the
            population, their number changes the front. Where they run does not.
        workers: run the islands in this many new processes. Those import the calling script, so
            it must call `solve` under `if __name__ == "__main__":`.
        scheduler: run the islands on the Dask cluster that has this address.
        parameters: of your own algorithm, or of a [rival](rivals.md), by name.
        progress: show a bar on standard error, in a notebook too.
        objective: `"makespan"`, or the weighted sum `"tardiness"` or `"flow_time"`. Under
            tardiness, due dates may be missed.

    Raises:
        Interrupted: at Ctrl-C. It is a `KeyboardInterrupt` that carries the result so far.

    >>> import gpu_dpa
    >>> result = solve(gpu_dpa.read("20_5_2"), backend="cpu", generations=10, seed=1)
    >>> result.objectives.shape == (len(result.front), 2)
    True
    """
    earlier = [] if warm_start is None else sources_in(warm_start)
    settings = checked_settings(
        checked_instance(instance),
        algorithm=given_algorithm(algorithm),
        seed=seed,
        population=population,
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
        without=without,
        front_size=front_size,
        deadline=deadline,
        warm_start=earlier or None,
        islands=islands,
        parameters=parameters,
        objective=objective,
    )
    hardware = checked_hardware(backend, threads, device, workers, scheduler, warnings.warn)
    path = None if checkpoint is None else as_path("checkpoint", checkpoint)
    check_output(path, *(each for each in earlier if not isinstance(each, Result)))
    observers = _observers(callback, path, checkpoint_every)
    for warning in cautions_about(instance, settings.goal):
        warnings.warn(warning, stacklevel=2)
    with (
        venue_for(instance, settings, *hardware) as venue,
        progress_line("Searching", progress) as bar,
    ):
        return venue.search(replace(observers, progress_bar=bar), None)


def resume(
    checkpoint: str | os.PathLike[str],
    *,
    backend: str = "auto",
    threads: int | None = None,
    device: int | str | Iterable[int] | None = None,
    callback: Callable[[Progress], object] | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    algorithm: Callable[..., Population] | None = None,
    progress: bool = False,
) -> Result:
    """Finish the run in a checkpoint, on any hardware, and go on keeping that checkpoint.

    To take it further, give `generations`, `evaluations` or `time_limit`. They replace all of its
    limits, and count from the start of the run. A checkpoint holds no code, so a run of your own
    algorithm needs `algorithm` again.
    """
    path = as_path("checkpoint", checkpoint)
    snapshot, every = read_checkpoint(path)
    snapshot = with_code(snapshot, given_algorithm(algorithm))
    snapshot = with_budget(snapshot, generations, evaluations, time_limit)
    check_output(path)
    hardware = checked_hardware(backend, threads, device, workers, scheduler, warnings.warn)
    with (
        venue_for(snapshot.instance, snapshot.settings, *hardware) as venue,
        progress_line("Searching", progress) as bar,
    ):
        return venue.search(replace(_observers(callback, path, every), progress_bar=bar), snapshot)


def _observers(
    callback: Callable[[Progress], object] | None, checkpoint: Path | None, every: float
) -> Observers:
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {type(callback).__name__}")
    checkpoints = CheckpointWriter(checkpoint, every, warnings.warn) if checkpoint else None
    warn = partial(warnings.warn, stacklevel=3)  # past `search` and `solve`, to the user's line
    return Observers(
        callback=callback, checkpoints=checkpoints, signals=(signal.SIGINT,), warn=warn
    )
