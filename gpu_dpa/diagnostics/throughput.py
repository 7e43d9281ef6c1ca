"""Time decoding, and whole generations of an algorithm, on the user's own hardware."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gpu_dpa.algorithms import Algorithm
from gpu_dpa.algorithms.settings import Code, Settings
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.run.search import complete_settings, prepare

ROUNDS = 5
MOST_GENERATIONS = 200
HALFWAY = 0.5  # through a run: half of DPA's individuals cross, and speeds are not yet adjusted


class Timing(NamedTuple):
    generations: int
    evaluations: int
    seconds: float


def started(
    instance: Instance,
    algorithm: str | Code,
    population: int,
    backend: Backend,
    objective: str = MAKESPAN,
) -> Algorithm:
    """A run that is ready for its first generation. The back end must be active."""
    without = ("hybrid-start",) if algorithm == "dpa" else ()  # which takes long, and is not timed
    name, code = (algorithm, None) if isinstance(algorithm, str) else (algorithm.name, algorithm)
    settings = Settings(
        name,
        seed=1,
        population=population,
        without=without,
        code=code,
        objective=None if objective == MAKESPAN else objective,
    )
    run = prepare(instance, complete_settings(settings, instance, backend), backend)
    backend.prepare(run.steps_in_use(), run.size, run.tables.switches)
    run.start(out_of_time=lambda: False)
    return run


def time_generations(run: Algorithm, seconds: float, most: int = MOST_GENERATIONS) -> Timing:
    """Run for about so long, but for at least one generation. An earlier one loads the code."""

    def advance(first: int, count: int) -> None:
        for generation in range(first, first + count):
            run.advance(generation, HALFWAY)

    advance(1, 1)
    before, done, spent, count = run.evaluations(), 0, 0.0, 1
    while count > 0:
        spent += run.backend.seconds_for(partial(advance, 2 + done, count))
        done += count
        count = int(min(done, most - done, (seconds - spent) * done / max(spent, 1e-9)))
    return Timing(done, run.evaluations() - before, spent)


def median_seconds(backend: Backend, work: Callable[[], None], seconds: float) -> float:
    return statistics.median(mean_seconds(backend, work, seconds / ROUNDS, ROUNDS))


def mean_seconds(
    backend: Backend, work: Callable[[], None], seconds: float, rounds: int = 1
) -> list[float]:
    """The mean time of one call, in each of some rounds that take about `seconds` each."""
    work()  # compiles
    backend.wait()
    repeats = max(1, int(seconds / max(backend.seconds_for(work), 1e-6)))

    def one_round() -> None:
        for _ in range(repeats):
            work()

    return [backend.seconds_for(one_round) / repeats for _ in range(rounds)]
