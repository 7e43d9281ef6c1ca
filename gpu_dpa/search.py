"""Run an algorithm on an instance, from settings to result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import memory
from gpu_dpa.algorithms import Algorithm, algorithm_named
from gpu_dpa.backends import Backend
from gpu_dpa.budget import Budget
from gpu_dpa.fixed_point import to_fixed_point
from gpu_dpa.front import final_front
from gpu_dpa.instance import Instance
from gpu_dpa.result import Result
from gpu_dpa.settings import Settings


def complete_settings(settings: Settings, instance: Instance, backend: Backend) -> Settings:
    """Fill in the algorithm's defaults, and refuse a run that does not fit in memory."""
    algorithm = algorithm_named(settings.algorithm)
    settings = algorithm.complete(settings, instance)
    if settings.population is None:
        usual = algorithm.population_for(instance, settings, backend)
        settings = replace(
            settings, population=memory.roomy(usual, algorithm, instance, settings, backend)
        )
    memory.check(algorithm, instance, settings, backend)
    return settings


def prepare(instance: Instance, settings: Settings, backend: Backend) -> Algorithm:
    """The algorithm, on the instance with its speeds sorted from the slowest."""
    levels = _levels_by_speed(instance)
    slowest_first = replace(
        instance,
        speeds=instance.speeds[levels],
        processing_power=instance.processing_power[..., levels],
    )
    if earlier := settings.warm_start:
        earlier = earlier._replace(speed=np.argsort(levels).astype(np.uint8)[earlier.speed])
    return algorithm_named(settings.algorithm)(
        backend, to_fixed_point(slowest_first), replace(settings, warm_start=earlier)
    )


def search(
    instance: Instance,
    settings: Settings,
    backend: Backend,
    watcher: Callable[[float], None] | None = None,
) -> Result:
    """Run with settings that are complete. Now and then, `watcher` is told the share done."""
    with backend.active():
        budget = Budget(backend, settings.generations, settings.time_limit, watcher)
        algorithm = prepare(instance, settings, backend)
        algorithm.start(budget)
        for generation in budget:
            algorithm.advance(generation, budget.progress())
        return _result(instance, settings, algorithm, budget)


def _levels_by_speed(instance: Instance) -> NDArray[np.uint8]:
    return np.argsort(instance.speeds, kind="stable").astype(np.uint8)


def _result(instance: Instance, settings: Settings, algorithm: Algorithm, budget: Budget) -> Result:
    assert settings.population is not None
    backend, found = algorithm.backend, algorithm.best()
    found = found._replace(speed=_levels_by_speed(instance)[found.speed])
    return Result(
        instance=instance,
        front=final_front(backend, instance, found, settings),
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
