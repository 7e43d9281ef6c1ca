"""A factory's finish with one more job, at each position, by Taillard's completions and tails."""

import numpy as np

from cpu_fallback.bundles import Removal, Rows, Tables, Units
from cpu_fallback.common.rules import RELEASE_DATES
from cpu_fallback.common.shop import can_make, duration, is_skip, release_date
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import (
    find_completions,
    find_tails,
    job_on,
    machine_path,
    neighbour_at,
    visited,
)
from cpu_fallback.engine.population import BAD_JOB, checked_index, time_in
from cpu_fallback.engine.removal import list_remaining
from cpu_fallback.engine.scratch import PricingScratch
from cpu_fallback.operators.dneh import InsertionWalker, longest_through
from cpu_fallback.toolkit.jit import Array, inline


@inline
def finish_with(tables: Tables, walker: InsertionWalker) -> int:
    """The longest path across the position: through the new job, or on a machine that it skips."""
    factory, sequence, _, ticks, completions, tails, above, under = walker
    longest = longest_through(tables, walker)
    for machine in range(tables.machines):
        if is_skip(ticks[machine]):
            before = job_on(tables, factory, sequence, above, machine)
            after = job_on(tables, factory, sequence, under, machine)
            if after >= 0:
                free = machine_path(tables, factory, sequence, completions, above, machine, after)
                longest = max(longest, free + tails[after * tables.machines + machine])
            elif before >= 0:
                longest = max(longest, completions[before * tables.machines + machine])
    return longest


def price_insertions(
    tables: Tables, units: Units, rows: Rows, removal: Removal, prices: Array, faults: Array,
    first: int, last: int, scratch: PricingScratch,
) -> None:  # fmt: skip
    remaining, completions, tails, ticks, frontier = scratch
    for item in range(first, last):
        row, factory = item // tables.factories, item % tables.factories
        schedule, own = schedule_at(tables, rows, row), prices[item * tables.jobs :]
        job = checked_index(removal.job, row, tables.jobs, faults, BAD_JOB)
        sequence = list_remaining(tables, schedule, factory, removal, row, faults, remaining)
        find_completions(tables, factory, sequence, schedule.speed, completions, 0, frontier)
        find_tails(tables, factory, sequence, schedule.speed, tails, len(sequence), frontier)
        for machine in range(tables.machines):
            level = schedule.speed[job * tables.machines + machine]
            ticks[machine] = duration(tables, factory, job, machine, level)

        # From the last position back, so that `released` is the longest path from the release of
        # a later job.
        positions, released = len(sequence) + 1 if can_make(tables, factory, job) else 0, 0
        for position in range(tables.jobs - 1, -1, -1):
            above = neighbour_at(sequence, position - 1, -1)
            under = neighbour_at(sequence, position, 1)
            if RELEASE_DATES and under.job >= 0:
                operation = under.job * tables.machines + visited(tables, factory, under.job, 0, 1)
                released = max(released, release_date(tables, under.job) + tails[operation])
            own[position] = np.inf
            if position < positions:
                walker = InsertionWalker(
                    factory, sequence, job, ticks, completions, tails, above, under
                )
                own[position] = time_in(units, max(released, finish_with(tables, walker)))
