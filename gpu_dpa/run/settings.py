"""Check a run's settings, once for Python and the command line alike."""

import secrets
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from gpu_dpa import limits
from gpu_dpa.algorithms.candidates import Candidates, candidates_of
from gpu_dpa.algorithms.settings import Code, Settings
from gpu_dpa.errors import InputError, positive_number, whole_number
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN, checked_objective
from gpu_dpa.result import ResultSource, results_for
from gpu_dpa.run.merging import merge
from gpu_dpa.validation import parameter_table


def checked_settings(
    instance: Instance,
    *,
    algorithm: str | Code,
    seed: int | None,
    population: int | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    without: str | Iterable[str] = (),
    front_size: int | None = None,
    deadline: float | None = None,
    warm_start: ResultSource | Iterable[ResultSource] | None = None,
    islands: int | None = None,
    parameters: object = None,
    objective: object = MAKESPAN,
) -> Settings:
    def count(what: str, value: int | None, least: int, most: int) -> int | None:
        return None if value is None else whole_number(what, value, least, most)

    if not isinstance(without, Iterable):
        raise InputError(f"without must list names of strategies, not {without!r}")
    seed = count("seed", seed, 0, limits.MAX_SEED)
    code = cast(Code, algorithm) if hasattr(algorithm, "kind") else None
    goal = checked_objective(objective, instance)
    return Settings(
        algorithm=code.name if code else cast(str, algorithm),
        seed=secrets.randbits(32) if seed is None else seed,
        population=count("population", population, limits.MIN_POPULATION, limits.MAX_POPULATION),
        generations=count("generations", generations, 0, limits.MAX_GENERATIONS),
        evaluations=count("evaluations", evaluations, 1, limits.MAX_GENERATIONS),
        time_limit=None if time_limit is None else positive_number("time limit", time_limit),
        without=(without,) if isinstance(without, str) else tuple(without),
        front_size=count("front size", front_size, 2, limits.MAX_FRONT_SIZE),
        deadline=None if deadline is None else positive_number("deadline", deadline),
        warm_start=None if warm_start is None else _earlier_front(instance, warm_start, goal),
        islands=count("islands", islands, 1, limits.MAX_ISLANDS),
        parameters=tuple(parameter_table(parameters).items()),
        code=code,
        objective=None if goal == MAKESPAN else goal,
    )


def _earlier_front(
    instance: Instance, sources: ResultSource | Iterable[ResultSource], objective: str
) -> Candidates:
    """Results may have had another objective. Their schedules are then judged by this one."""
    results = [replace(each, objective=objective) for each in results_for(instance, sources)]
    return candidates_of((merge(results) if len(results) > 1 else results[0]).front)
