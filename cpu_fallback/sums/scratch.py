"""The scratch of the anneal of sums. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import AnnealSums, RelaxDates
from cpu_fallback.common.scratch import Frontier, Machines, frontier_for, machines_for, row_words
from cpu_fallback.toolkit.parts import Doubles, Ints, Longs


class Chain(NamedTuple):
    """One individual, in the middle of a sweep. A cursor goes along each factory's sequence."""

    jobs: Ints  # [factory][position]
    count: Ints  # [factory]
    cursor: Ints  # [factory]: the jobs before it are settled for this sweep
    clock: Ints  # [factory]: when the last of those ends
    settled: Ints  # [factory][4][machine][lane]: its `Machines` then, alike in all lanes
    ticks: Ints  # [job][machine]: in its own factory, at its own speeds
    work: Longs  # [job]: its work energy there
    pressure: Longs  # [job]: what a tick's delay to it costs, as the last sweep found
    machines: Machines
    guest_ticks: Ints  # [machine][lane]: of a job that has other speeds, or is in another factory
    rises: Doubles  # [lane]
    base: Longs  # [side][figure]: those of the candidate that changes nothing
    tails: Ints  # [operation]: past each cursor, where the makespan has a price
    frontier: Frontier


def anneal_sums_scratch(step: AnnealSums, lanes: int) -> Chain:
    tables, row = step.tables, row_words(step.tables, lanes)
    return Chain(
        jobs=tables.factories * (tables.jobs + 1),
        count=tables.factories,
        cursor=tables.factories,
        clock=tables.factories,
        settled=tables.factories * 4 * row,
        ticks=tables.operations + 4,
        work=tables.jobs,
        pressure=tables.jobs,
        machines=machines_for(tables, lanes),
        guest_ticks=row,
        rises=lanes,
        base=2 * 5,
        tails=tables.operations,
        frontier=frontier_for(tables),
    )


class RelaxationScratch(NamedTuple):
    jobs: Ints  # [position]: one factory's sequence
    completions: Ints  # [operation]
    frontier: Frontier


def relax_dates_scratch(step: RelaxDates, lanes: int) -> RelaxationScratch:
    tables = step.tables
    return RelaxationScratch(tables.jobs, tables.operations, frontier_for(tables))
