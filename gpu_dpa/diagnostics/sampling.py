"""Take the samples of `gpu-dpa bench`.

Generations differ from each other, so their differences are not noise. A sample is therefore a
whole run from the same seed, and all samples of a row time exactly the same generations.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from gpu_dpa.algorithms.settings import Code
from gpu_dpa.backends import Backend
from gpu_dpa.diagnostics.throughput import (
    MOST_GENERATIONS,
    Timing,
    mean_seconds,
    started,
    time_generations,
)
from gpu_dpa.formats.bench_json import Measurement, RowKey, Samples
from gpu_dpa.instance import Instance
from gpu_dpa.run.memory import TooLargeError

SAMPLES = 8  # the fewest with which a comparison can disregard one stray sample
DECODING_SHARE = 0.25  # of a row's time. Calls of the decoder are alike, so it needs less


class Case(NamedTuple):
    """What one row measures."""

    instance: Instance
    backend: Backend
    population: int

    @property
    def key(self) -> RowKey:
        return RowKey(self.instance.name, self.backend.name, self.backend.threads, self.population)


class Effort(NamedTuple):
    seconds: float  # that are timed for each row
    samples: int
    generations: Mapping[RowKey, int]  # in a sample, for the rows where the clock does not choose


def measure(
    cases: Sequence[Case], algorithm: str | Code, effort: Effort, tell: Callable[[str], None]
) -> dict[RowKey, Measurement]:
    """The rows take turns, so that a slow spell widens every spread and shifts no row alone."""
    sample_seconds = effort.seconds / effort.samples
    counts = _generation_counts(
        cases, algorithm, sample_seconds * (1 - DECODING_SHARE), effort.generations, tell
    )
    cases = [case for case in cases if case.key in counts]
    decodings: dict[RowKey, list[float]] = {key: [] for key in counts}
    timings: dict[RowKey, list[Timing]] = {key: [] for key in counts}
    for _ in range(effort.samples):
        for case in cases:
            decodings[case.key].append(time_decoding(case, sample_seconds * DECODING_SHARE))
            timings[case.key].append(_time_run(case, algorithm, math.inf, counts[case.key]))
    return {key: _row(decodings[key], timings[key]) for key in counts}


def _generation_counts(
    cases: Sequence[Case],
    algorithm: str | Code,
    seconds: float,
    fixed: Mapping[RowKey, int],
    tell: Callable[[str], None],
) -> dict[RowKey, int]:
    """A pilot run of each case shows whether it fits in memory, and how many generations to time.

    The phases of dpa-plus differ so much that its back ends compare only on the same generations.
    """
    counts: dict[RowKey, int] = {}
    shared = {(key.instance, key.population): count for key, count in fixed.items()}
    for case in cases:
        work = case.instance.name, case.population
        count = fixed.get(case.key) or (shared.get(work) if algorithm == "dpa-plus" else None)
        try:
            time_decoding(case, 0)
            pilot = _time_run(case, algorithm, seconds, 1 if count else MOST_GENERATIONS)
        except TooLargeError as error:
            if not counts:
                raise
            tell(f"Left out {case.key}: {error}")
            continue
        counts[case.key] = count or pilot.generations
        shared.setdefault(work, counts[case.key])
    return counts


def _time_run(case: Case, algorithm: str | Code, seconds: float, most: int) -> Timing:
    with case.backend.active():
        run = started(case.instance, algorithm, case.population, case.backend)
        return time_generations(run, seconds, most)


def time_decoding(case: Case, seconds: float) -> float:
    instance, backend, population = case
    with backend.active():
        run = started(instance, "dpa", population, backend)
        step = run.decoding(run.ranked.slots[:population])
        return mean_seconds(backend, lambda: backend.run(step), seconds)[0]


def _row(decodings: list[float], timings: list[Timing]) -> Measurement:
    means = tuple(timing.seconds / timing.generations for timing in timings)
    return Measurement(
        timings[0].generations, timings[0].evaluations, Samples(tuple(decodings), means)
    )
