"""The scratch of the operators. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import AdjustSpeeds, Dneh, Randomise, Tables
from cpu_fallback.common.scratch import Frontier, frontier_for
from cpu_fallback.toolkit.parts import Ints, Longs


class RandomiseScratch(NamedTuple):
    loads: Longs  # [factory]: its work so far


def randomise_scratch(step: Randomise, lanes: int) -> RandomiseScratch:
    return RandomiseScratch(loads=step.tables.factories)


class DnehScratch(NamedTuple):
    insertions: Longs  # [factory]: the job's least makespan there, and its position
    energies: Longs  # [factory]: the job's processing energy there
    ticks: Ints  # [machine]: the job's durations in one factory
    frontier: Frontier


def dneh_scratch(step: Dneh, lanes: int) -> DnehScratch:
    tables = step.tables
    return DnehScratch(
        insertions=tables.factories,
        energies=tables.factories,
        ticks=tables.machines,
        frontier=frontier_for(tables),
    )


class AdjustmentScratch(NamedTuple):
    completions: Ints  # [operation]
    latest_ends: Ints  # [operation]
    jobs: Ints  # the sequences, one after another, and a spare entry for `list_jobs`
    bounds: Ints  # [factory + 1]: where each sequence starts
    next_starts: Ints  # [machine]: of its next operation
    frontier: Frontier


def adjust_speeds_scratch(step: AdjustSpeeds, lanes: int) -> AdjustmentScratch:
    tables = step.tables
    return AdjustmentScratch(
        completions=tables.operations,
        latest_ends=tables.operations,
        jobs=tables.jobs + 1,
        bounds=tables.factories + 1,
        next_starts=tables.machines,
        frontier=frontier_for(tables),
    )


class CrossoverScratch(NamedTuple):
    positions: Ints  # [job]: where it stands in a child


def crossover_for(tables: Tables) -> CrossoverScratch:
    return CrossoverScratch(positions=tables.jobs)


class LocalSearchScratch(NamedTuple):
    jobs: Ints  # [position]: one factory's sequence
    completions: Ints  # [operation]
    starts: Ints  # [operation]: only without buffers
    path: Ints  # [step of the critical path]: its position
    frontier: Frontier


def local_search_for(tables: Tables) -> LocalSearchScratch:
    return LocalSearchScratch(
        jobs=tables.jobs,
        completions=tables.operations,
        starts=tables.operations,
        path=tables.jobs + tables.machines,
        frontier=frontier_for(tables),
    )
