"""The paper's four-part start."""

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.arrays import Genes, Tables
from gpu_dpa.budget import Budget

# DNEH is quadratic in the jobs, so it goes in slices that bound its memory and its launches,
# and between which the clock is read.
DNEH_OPERATIONS_AT_ONCE = 2**23
DNEH_VISITS_AT_ONCE = 2**26


def fill_start(run: Algorithm, genes: Genes, population: int, part: int, budget: Budget) -> None:
    """Give `part` slots each to DNEH, the fastest speeds and the slowest. The rest are random."""
    backend, tables = run.backend, run.tables
    draws = steps.Draws(run.settings.seed, 0)
    longest_first = backend.upload(_longest_first(run.fixed.tables))
    backend.run(steps.Randomise(tables, genes, draws, longest_first, part, population))

    batch = _batch(tables)
    for first_slot in range(0, part, batch):
        count = min(batch, part - first_slot)
        partial = steps.Partial(
            bounds=backend.zeros((count, tables.factories + 1), np.int32),
            heads=backend.zeros((count, tables.operations), np.int32),
            tails=backend.zeros((count, tables.operations), np.int32),
            first_slot=first_slot,
            slots=count,
        )
        jobs_at_once = max(1, DNEH_VISITS_AT_ONCE // (max(count, 16) * tables.operations))
        for start in range(0, tables.jobs, jobs_at_once):
            if budget.out_of_time():
                return  # jobs that were not placed keep their random factories
            stop = min(tables.jobs, start + jobs_at_once)
            backend.run(steps.Dneh(tables, genes, draws, partial, start, stop))


def dneh_words(tables: Tables, part: int) -> int:
    """One batch's heads and tails outlive the making of the next."""
    return min(part, 2 * _batch(tables)) * (2 * tables.operations + tables.factories + 1)


def _batch(tables: Tables) -> int:
    return max(1, DNEH_OPERATIONS_AT_ONCE // tables.operations)


def _longest_first(tables: Tables) -> np.ndarray:
    slowest = tables.slowest[: tables.factories * tables.operations]
    totals = slowest.reshape(tables.factories, tables.jobs, -1).sum(axis=(0, 2), dtype=np.int64)
    return np.argsort(-totals, kind="stable").astype(np.int32)
