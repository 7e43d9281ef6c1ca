"""The scratch of the engine's steps. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import (
    AdmitRows,
    CrossPairs,
    InsertJobs,
    PriceInsertions,
    SearchRows,
    TimeOperations,
)
from cpu_fallback.common.scratch import Frontier, frontier_for
from cpu_fallback.operators.scratch import (
    CrossoverScratch,
    LocalSearchScratch,
    crossover_for,
    local_search_for,
)
from cpu_fallback.toolkit.parts import Bytes, Ints


class AdmissionScratch(NamedTuple):
    seen: Bytes  # [job]


def admit_rows_scratch(step: AdmitRows, lanes: int) -> AdmissionScratch:
    return AdmissionScratch(seen=step.tables.jobs)


def cross_pairs_scratch(step: CrossPairs, lanes: int) -> CrossoverScratch:
    return crossover_for(step.tables)


def search_rows_scratch(step: SearchRows, lanes: int) -> LocalSearchScratch:
    return local_search_for(step.tables)


class TimingScratch(NamedTuple):
    jobs: Ints  # [position]: one factory's sequence
    completions: Ints  # [operation]
    tails: Ints  # [operation]
    frontier: Frontier


def time_operations_scratch(step: TimeOperations, lanes: int) -> TimingScratch:
    tables = step.tables
    return TimingScratch(tables.jobs, tables.operations, tables.operations, frontier_for(tables))


class RemovalScratch(NamedTuple):
    jobs: Ints  # [position]: one factory's sequence
    homes: Bytes  # [job]: its factory, or none while it is out


def insert_jobs_scratch(step: InsertJobs, lanes: int) -> RemovalScratch:
    return RemovalScratch(jobs=step.tables.jobs, homes=step.tables.jobs)


class PricingScratch(NamedTuple):
    remaining: RemovalScratch
    completions: Ints  # [operation]
    tails: Ints  # [operation]
    ticks: Ints  # [machine]: the new job's durations
    frontier: Frontier


def price_insertions_scratch(step: PriceInsertions, lanes: int) -> PricingScratch:
    tables = step.tables
    return PricingScratch(
        remaining=RemovalScratch(jobs=tables.jobs, homes=tables.jobs),
        completions=tables.operations,
        tails=tables.operations,
        ticks=tables.machines,
        frontier=frontier_for(tables),
    )
