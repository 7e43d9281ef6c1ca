"""Time decoding, and whole generations of `dpa`, on the user's own hardware."""

import statistics
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from gpu_dpa.algorithms.dpa import Dpa
from gpu_dpa.backends import Backend
from gpu_dpa.budget import Budget
from gpu_dpa.instance import Instance
from gpu_dpa.search import complete_settings, prepare
from gpu_dpa.settings import Settings

ROUNDS = 5
HALFWAY = 0.5  # through a run: half of the individuals cross, and speeds are not yet adjusted
CHILDREN = 1.5  # of each individual, on average, at that point


class Throughput(NamedTuple):
    backend: str
    threads: int | None
    population: int
    decodes_per_second: float
    nanoseconds_per_operation: float
    generation_seconds: float
    evaluations_per_second: float


def random_dpa(instance: Instance, population: int, backend: Backend) -> Dpa:
    """A run that is ready for its first generation. The back end must be active."""
    settings = Settings("dpa", seed=1, population=population, without=("hybrid-start",))
    run = prepare(instance, complete_settings(settings, instance, backend), backend)
    assert isinstance(run, Dpa)
    run.start(Budget(backend))
    return run


def measure(instance: Instance, population: int, backend: Backend, seconds: float) -> Throughput:
    with backend.active():
        run, generations = random_dpa(instance, population, backend), count(1)
        step = run.decoding(run.standings.slots[:population])
        decoding = _median_seconds(backend, lambda: backend.run(step), seconds / 2)
        generation = _median_seconds(
            backend, lambda: run.advance(next(generations), HALFWAY), seconds / 2
        )
    return Throughput(
        backend=backend.name,
        threads=backend.threads,
        population=population,
        decodes_per_second=population / decoding,
        nanoseconds_per_operation=1e9 * decoding / population / run.tables.operations,
        generation_seconds=generation,
        evaluations_per_second=CHILDREN * population / generation,
    )


def _median_seconds(backend: Backend, work: Callable[[], None], seconds: float) -> float:
    work()  # compiles
    backend.wait()
    repeats = max(1, int(seconds / ROUNDS / max(backend.seconds_for(work), 1e-6)))

    def one_round() -> None:
        for _ in range(repeats):
            work()

    return statistics.median(backend.seconds_for(one_round) for _ in range(ROUNDS)) / repeats
