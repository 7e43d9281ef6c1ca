"""Run an algorithm on an instance, from settings to result."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from gpu_dpa.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from gpu_dpa.backends import Backend, open_backend
from gpu_dpa.budget import Budget
from gpu_dpa.errors import one_of
from gpu_dpa.fixed_point import to_fixed_point
from gpu_dpa.formats.result_json import ResultSource
from gpu_dpa.front import final_front
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.result import Result
from gpu_dpa.settings import Settings, checked_settings


def solve(
    instance: Instance,
    *,
    algorithm: str = DEFAULT_ALGORITHM,
    backend: str = "auto",
    population: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    front_size: int | None = None,
    deadline: float | None = None,
    warm_start: ResultSource | None = None,
    without: str | Iterable[str] = (),
) -> Result:
    """Search for the trade-off between makespan and energy.

    Args:
        algorithm: `"dpa-plus"`, or `"dpa"`, the paper's dual-population algorithm.
        backend: `"cuda"`, `"cpu"`, or `"auto"` for CUDA where it works. The result says which.
        population: the algorithm's own if absent.
        generations: if absent, as many as fit in the time limit, or else the algorithm's own.
        time_limit: in seconds, compilation left out. The first limit reached ends the run.
        seed: drawn if absent, and recorded in the result. The same seed and generations give the
            same front on every back end and thread count.
        threads: for the CPU; all cores if absent.
        front_size: thin the front evenly to this many points; 200 for `dpa-plus` if absent.
        deadline: seek only the least energy with at most this makespan. The front is that one
            schedule, or the fastest found if none meets it: see `Result.deadline_met`.
        warm_start: an earlier result of this instance, or its file, to go on from.
        without: strategies of DPA to switch off, for an ablation.

    >>> import gpu_dpa
    >>> result = solve(gpu_dpa.read("20_5_2"), backend="cpu", generations=10, seed=1)
    >>> result.objectives.shape == (len(result.front), 2)
    True
    """
    settings = checked_settings(
        checked_instance(instance),
        algorithm=algorithm,
        seed=seed,
        population=population,
        generations=generations,
        time_limit=time_limit,
        without=without,
        front_size=front_size,
        deadline=deadline,
        warm_start=warm_start,
    )
    settings = complete_settings(settings, instance)
    return search(instance, settings, open_backend(backend, threads))


def complete_settings(settings: Settings, instance: Instance) -> Settings:
    algorithm = ALGORITHMS[one_of("algorithm", settings.algorithm, ALGORITHMS)]
    return algorithm.complete(settings, instance)


def search(
    instance: Instance,
    settings: Settings,
    backend: Backend,
    watcher: Callable[[float], None] | None = None,
) -> Result:
    """Run with settings that are complete. Now and then, `watcher` is told the share done."""
    assert settings.population is not None
    budget = Budget(backend, settings.generations, settings.time_limit, watcher)
    levels = np.argsort(instance.speeds, kind="stable").astype(np.uint8)
    slowest_first = replace(
        instance,
        speeds=instance.speeds[levels],
        processing_power=instance.processing_power[..., levels],
    )
    if earlier := settings.warm_start:
        earlier = earlier._replace(speed=np.argsort(levels).astype(np.uint8)[earlier.speed])
    algorithm = ALGORITHMS[settings.algorithm](
        backend, to_fixed_point(slowest_first), replace(settings, warm_start=earlier)
    )

    algorithm.start(budget)
    for generation in budget:
        algorithm.advance(generation, budget.progress())

    found = algorithm.best()
    return Result(
        instance=instance,
        front=final_front(backend, instance, found._replace(speed=levels[found.speed]), settings),
        algorithm=settings.algorithm,
        backend=backend.name,
        seed=settings.seed,
        population=settings.population,
        generations=budget.generations_done,
        evaluations=algorithm.evaluations(),
        search_seconds=budget.seconds(),
        time_limit=settings.time_limit,
        threads=backend.threads,
        without=settings.without,
        front_size=settings.front_size,
        deadline=settings.deadline,
        warm_started=settings.warm_start is not None,
    )
