"""The two speed adjustments, which save energy and never raise the makespan or the tardiness."""

import numpy as np

from cpu_fallback.bundles import Draws, Genes, Tables
from cpu_fallback.common.random import CERTAIN, Purpose, below, draw, stream_of
from cpu_fallback.common.scratch import Frontier
from cpu_fallback.common.shop import (
    NO_FAMILY,
    due_margin,
    duration,
    family_setup,
    release_date,
    skips,
    standby_energy,
    start_time,
    top_level,
    work_energy,
)
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import (
    find_completions,
    finish_time,
    list_jobs,
    machine_path,
    neighbour_at,
    visited,
    visitor,
)
from cpu_fallback.operators.scratch import AdjustmentScratch
from cpu_fallback.toolkit.jit import Array, helper, inline

NO_BLOCKER = 2**62
OPERATION_BITS = 32


@inline
def start_of(
    tables: Tables, factory: int, speed: Array, completions: Array, job: int, machine: int
) -> int:
    operation = job * tables.machines + machine
    return completions[operation] - duration(tables, factory, job, machine, speed[operation])


@helper
def find_latest_ends(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array, ends: Array,
    makespan: int, starts: Array, frontier: Frontier,
) -> None:  # fmt: skip
    """How late each operation may end: within its slack, and without delaying the next job."""
    machines = tables.machines
    tails, families = frontier
    for machine in range(machines):
        tails[machine], starts[machine], families[machine] = 0, makespan, NO_FAMILY
    for position in range(len(sequence) - 1, -1, -1):
        job = sequence[position]
        tail, family = due_margin(tables, job, makespan), tables.family[job]
        for machine in range(machines - 1, -1, -1):
            if skips(tables, factory, job, machine):
                continue
            operation = job * machines + machine
            setup = family_setup(tables, factory, machine, family, families[machine])
            tail = start_time(tail, tails[machine] + setup)
            ends[operation] = min(makespan - tail, starts[machine] - setup)
            ticks = duration(tables, factory, job, machine, speed[operation])
            tails[machine] = tail = tail + ticks
            starts[machine], families[machine] = completions[operation] - ticks, family


@helper
def slow_down(
    tables: Tables,
    factory: int,
    sequence: Array,
    speed: Array,
    latest_ends: Array,
    frontier: Frontier,
) -> None:
    """Let each operation grow into the idle gap after it, as far as its slack allows."""
    machines = tables.machines
    free, families = frontier
    for machine in range(machines):
        free[machine], families[machine] = 0, NO_FAMILY
    for position in range(len(sequence)):
        job = sequence[position]
        row, end, family = job * machines, release_date(tables, job), tables.family[job]
        for machine in range(machines):
            if skips(tables, factory, job, machine):
                continue
            setup = family_setup(tables, factory, machine, families[machine], family)
            start, latest = start_time(end, free[machine] + setup), latest_ends[row + machine]
            level = speed[row + machine]
            ticks = duration(tables, factory, job, machine, level)
            energy = work_energy(tables, factory, machine, level, ticks)
            for slower in range(level - 1, -1, -1):
                longer = duration(tables, factory, job, machine, slower)
                if start + longer > latest:
                    break
                cheaper = work_energy(tables, factory, machine, slower, longer)
                if cheaper < energy:
                    level, ticks, energy = slower, longer, cheaper
            speed[row + machine] = level
            free[machine] = end = start + ticks
            families[machine] = family


@helper
def is_blocker(
    tables: Tables, factory: int, sequence: Array, completions: Array, position: int, machine: int
) -> bool:
    """Whether the operation keeps its job's next machine waiting."""
    job, above = sequence[position], neighbour_at(sequence, position - 1, -1)
    after = visited(tables, factory, job, machine + 1, 1)
    if skips(tables, factory, job, machine) or after == tables.machines:
        return False
    free = machine_path(tables, factory, sequence, completions, above, after, job)
    return completions[job * tables.machines + machine] > free


@helper
def draw_blocker(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array,
    stream: np.uint64, best: int,
) -> int:  # fmt: skip
    """Draw a blocker that can rise. The least key wins, so few operations need a closer look."""
    for position in range(1, len(sequence)):
        for machine in range(tables.machines - 1):
            operation = sequence[position] * tables.machines + machine
            random_key = draw(stream, Purpose.ADJUSTMENT, 1 + operation) >> np.uint64(34)
            key = int(np.int64(random_key)) << OPERATION_BITS | operation
            if (
                key < best
                and speed[operation] < top_level(tables, factory, machine)
                and is_blocker(tables, factory, sequence, completions, position, machine)
            ):
                best = key
    return best


@helper
def sequence_standby(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array
) -> int:
    energy, finish = 0, finish_time(tables, factory, sequence, completions)
    for machine in range(tables.machines):
        first = visitor(tables, factory, sequence, 0, machine, 1)
        if first < len(sequence):
            last = visitor(tables, factory, sequence, len(sequence) - 1, machine, -1)
            start = start_of(tables, factory, speed, completions, sequence[first], machine)
            end = completions[sequence[last] * tables.machines + machine]
            energy += standby_energy(tables, factory, machine, start, end, finish)
    return energy


@helper
def speed_up(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array, operation: int,
    others_end: int, frontier: Frontier,
) -> None:  # fmt: skip
    """Raise one operation by a level, and keep that only if it dominates."""
    job, machine = operation // tables.machines, operation % tables.machines
    level = speed[operation]
    makespan = max(others_end, finish_time(tables, factory, sequence, completions))
    saving = sequence_standby(tables, factory, sequence, speed, completions)
    for sign, tried in ((1, level), (-1, level + 1)):
        ticks = duration(tables, factory, job, machine, tried)
        saving += sign * work_energy(tables, factory, machine, tried, ticks)

    speed[operation] = level + 1
    find_completions(tables, factory, sequence, speed, completions, 0, frontier)
    saving -= sequence_standby(tables, factory, sequence, speed, completions)
    sooner = max(others_end, finish_time(tables, factory, sequence, completions)) < makespan
    if not (saving > 0 or (saving == 0 and sooner)):
        speed[operation] = level


def adjust_speeds(
    tables: Tables,
    genes: Genes,
    draws: Draws,
    slots: Array,
    slowing: int,
    first: int,
    last: int,
    scratch: AdjustmentScratch,
) -> None:
    factories = tables.factories
    completions, ends, jobs, bounds, starts, frontier = scratch
    for item in range(first, last):
        slot = slots[item]
        if slot < 0:
            continue
        stream, schedule = stream_of(draws, item), schedule_at(tables, genes, slot)
        speed = schedule.speed
        makespan = bounds[0] = 0
        for factory in range(factories):
            sequence = list_jobs(schedule, factory, jobs[bounds[factory] :])
            bounds[factory + 1] = bounds[factory] + len(sequence)
            find_completions(tables, factory, sequence, speed, completions, 0, frontier)
            makespan = max(makespan, finish_time(tables, factory, sequence, completions))

        if below(stream, Purpose.ADJUSTMENT, 0, CERTAIN) < slowing:
            for factory in range(factories):
                sequence = jobs[bounds[factory] : bounds[factory + 1]]
                find_latest_ends(
                    tables, factory, sequence, speed, completions, ends, makespan, starts, frontier
                )
                slow_down(tables, factory, sequence, speed, ends, frontier)
            continue

        blocker = NO_BLOCKER
        for factory in range(factories):
            sequence = jobs[bounds[factory] : bounds[factory + 1]]
            blocker = draw_blocker(tables, factory, sequence, speed, completions, stream, blocker)
        if blocker != NO_BLOCKER:
            operation = blocker & (2**OPERATION_BITS - 1)
            chosen, others_end = schedule.factory[operation // tables.machines], 0
            for factory in range(factories):
                sequence = jobs[bounds[factory] : bounds[factory + 1]]
                if factory != chosen:
                    others_end = max(
                        others_end, finish_time(tables, factory, sequence, completions)
                    )
            sequence = jobs[bounds[chosen] : bounds[chosen + 1]]
            speed_up(tables, chosen, sequence, speed, completions, operation, others_end, frontier)
