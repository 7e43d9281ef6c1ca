"""Join the fronts of several results."""

from collections.abc import Iterable
from dataclasses import replace

from gpu_dpa import limits, packages
from gpu_dpa.algorithms.candidates import candidates_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import on_cpu
from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.result import MERGED, Result, ResultSource, points_of, results_for
from gpu_dpa.run.front import final_front
from gpu_dpa.run.history import one_moment


def merge(results: Iterable[ResultSource], *, front_size: int | None = None) -> Result:
    """Join results of one instance: keep each schedule that none of the others beats.

    Every schedule is scored again. The new result's algorithm is `"merged"`, and its generations,
    evaluations and seconds are sums. Its seed, population, islands and back end are the first's.

    Args:
        results: each a `Result`, or the path of one.
        front_size: thin the front evenly to this many points; all are kept if absent.

    >>> import gpu_dpa
    >>> shop = gpu_dpa.read("20_5_2")
    >>> runs = [gpu_dpa.solve(shop, backend="cpu", generations=10, seed=seed) for seed in (1, 2)]
    >>> merge(runs).front[0].makespan == min(run.front[0].makespan for run in runs)
    True
    """
    if front_size is not None:
        front_size = whole_number("front size", front_size, 2, limits.MAX_FRONT_SIZE)
    parts = results_for(None, results)
    packages.require(packages.FOR_A_SEARCH)
    first, found = parts[0], candidates_of([each for part in parts for each in part.front])
    if len(kinds := {part.objective for part in parts}) > 1:
        raise InputError(f"the results have different objectives: {' and '.join(sorted(kinds))}")
    settings = Settings(MERGED, first.seed, front_size=front_size, objective=first.objective)
    front, due_dates_met = final_front(on_cpu(None), first.instance, found, settings)

    generations = sum(part.generations for part in parts)
    evaluations = sum(part.evaluations for part in parts)
    return replace(
        first,
        front=front,
        convergence=one_moment(points_of(front, first.objective), generations, evaluations),
        algorithm=MERGED,
        generations=generations,
        evaluations=evaluations,
        search_seconds=sum(part.search_seconds for part in parts),
        time_limit=None,
        evaluation_limit=None,
        without=(),
        parameters={},
        front_size=front_size,
        deadline=None,
        warm_started=any(part.warm_started for part in parts),
        interrupted=any(part.interrupted for part in parts),
        due_dates_met=due_dates_met,
    )
