"""The starts. Each is a form of the paper's, which has four parts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Tables

# DNEH is quadratic in the jobs, so it goes in slices that bound its memory and its launches,
# and between which the clock is read.
DNEH_OPERATIONS_AT_ONCE = 2**23
DNEH_VISITS_AT_ONCE = 2**25
START_STEPS = steps.Randomise, steps.Decode


class Start(NamedTuple):
    """`part` slots each go to the rule, the fastest speeds and the slowest. Others are random."""

    rule: steps.StartRule
    parts: int  # of that size in a population; 0 where there are none

    def part(self, population: int) -> int:
        return population // self.parts if self.parts else 0


STARTS = {
    "random": Start(steps.StartRule.RANDOM, 0),
    "mixed": Start(steps.StartRule.RANDOM, 4),
    "balanced": Start(steps.StartRule.BALANCED, 4),
    "dpa": Start(steps.StartRule.DNEH, 4),
    "dneh": Start(steps.StartRule.DNEH, 1),
}


def fill_start(
    run: Algorithm, population: int, start: str, out_of_time: Callable[[], bool]
) -> None:
    rule, part = STARTS[start].rule, STARTS[start].part(population)
    draws = steps.Draws(run.settings.seed, 0)
    order = run.backend.upload(longest_first(run.fixed.tables))
    step = steps.Randomise(run.tables, run.pool.genes, draws, order, rule, part, population)
    make_start(run.backend, step, out_of_time)


def make_start(backend: Backend, step: steps.Randomise, out_of_time: Callable[[], bool]) -> None:
    """Run the step, and then DNEH if its rule asks for that."""
    tables, genes, draws, _, start_rule, part, _ = step
    backend.run(step)
    if start_rule is not steps.StartRule.DNEH:
        return

    batch = _batch(tables, part)
    completions, tails = (backend.zeros((batch, tables.operations), np.int32) for _ in range(2))
    for first_slot in range(0, part, batch):
        count = min(batch, part - first_slot)
        bounds = backend.zeros((count, tables.factories + 1), np.int32)
        partial = steps.Partial(bounds, completions, tails, first_slot, count)
        jobs_at_once = max(1, DNEH_VISITS_AT_ONCE // (max(count, 16) * tables.operations))
        for start in range(0, tables.jobs, jobs_at_once):
            if out_of_time():
                return  # jobs that were not placed keep their random factories
            stop = min(tables.jobs, start + jobs_at_once)
            backend.run(steps.Dneh(tables, genes, draws, partial, start, stop))


def dneh_words(tables: Tables, part: int) -> int:
    return 2 * _batch(tables, part) * (tables.operations + tables.factories + 1)


def _batch(tables: Tables, part: int) -> int:
    """DNEH's paths take eight times the room of the speeds, so a large part goes in quarters."""
    return max(1, min(part, max(32, part // 4), DNEH_OPERATIONS_AT_ONCE // tables.operations))


def longest_first(tables: Tables) -> np.ndarray:
    slowest = np.maximum(tables.slowest[: tables.factories * tables.operations], 0)
    totals = slowest.reshape(tables.factories, tables.jobs, -1).sum(axis=(0, 2), dtype=np.int64)
    return np.argsort(-totals, kind="stable").astype(np.int32)
