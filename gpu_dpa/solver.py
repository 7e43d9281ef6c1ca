"""Run an algorithm on an instance, from settings to result."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from gpu_dpa.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from gpu_dpa.backends import Backend, open_backend
from gpu_dpa.budget import Budget
from gpu_dpa.errors import one_of
from gpu_dpa.fixed_point import to_fixed_point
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
    without: str | Iterable[str] = (),
) -> Result:
    """Search for the trade-off between makespan and energy.

    Args:
        algorithm: `"dpa"`, the paper's dual-population algorithm.
        backend: `"cuda"`, `"cpu"`, or `"auto"` for CUDA where it works. The result says which.
        population: 100 if absent.
        generations: 200 if absent, or as many as fit if there is a time limit.
        time_limit: in seconds, compilation left out. The first limit reached ends the run.
        seed: drawn if absent, and recorded in the result. The same seed and generations give the
            same front on every back end and thread count.
        threads: for the CPU; all cores if absent.
        without: strategies of DPA to switch off, for an ablation.

    >>> import gpu_dpa
    >>> result = solve(gpu_dpa.read("20_5_2"), backend="cpu", generations=10, seed=1)
    >>> result.objectives.shape == (len(result.front), 2)
    True
    """
    settings = checked_settings(
        algorithm=algorithm,
        seed=seed,
        population=population,
        generations=generations,
        time_limit=time_limit,
        without=without,
    )
    settings = complete_settings(settings, checked_instance(instance))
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
    algorithm = ALGORITHMS[settings.algorithm](backend, to_fixed_point(slowest_first), settings)

    algorithm.start(budget)
    for generation in budget:
        algorithm.advance(generation, budget.progress())

    found = algorithm.best()
    return Result(
        instance=instance,
        front=final_front(backend, instance, found._replace(speed=levels[found.speed])),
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
    )
