"""The two speed adjustments, which save energy and never raise the makespan or the tardiness.

Without buffers, a faster operation can lengthen the makespan, so there is only the slowing.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.bundles import Draws, Genes, Tables
from cpu_fallback.common.frontier import (
    Passage,
    clear_frontier,
    occupy,
    own_ticks,
    passage_of,
    set_up_at,
)
from cpu_fallback.common.random import CERTAIN, Purpose, below, draw, stream_of
from cpu_fallback.common.rules import UNBUFFERED
from cpu_fallback.common.scratch import Frontier
from cpu_fallback.common.shop import (
    due_margin,
    duration,
    is_skip,
    release_date,
    setup_time,
    skips,
    standby_energy,
    top_level,
    work_energy,
)
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import (
    find_completions,
    find_starts,
    finish_time,
    list_jobs,
    machine_path,
    neighbour_at,
    visited,
    visitor,
)
from cpu_fallback.common.walk import FORWARD, MIRRORED, Operation, walk
from cpu_fallback.operators.scratch import AdjustmentScratch
from cpu_fallback.toolkit.jit import Array, helper, inline, with_methods

NO_OPERATION = 2**62
OPERATION_BITS = 32


@inline
def start_of(
    tables: Tables, factory: int, speed: Array, completions: Array, job: int, machine: int
) -> int:
    operation = job * tables.machines + machine
    return completions[operation] - duration(tables, factory, job, machine, speed[operation])


@with_methods
class SlackWalker(NamedTuple):
    """Walks the mirrored shop, in which an operation's start is the longest path after it."""

    passage: Passage
    completions: Array  # this and the next two are [machine]
    latest_ends: Array
    next_starts: Array  # of the machine's next operation
    makespan: int

    def machine_free(self, tables: Tables, machine: int) -> int:
        return set_up_at(tables, self.passage, machine)

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        return own_ticks(tables, self.passage, machine)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        machine, ticks, free, path_after, _ = operation
        if not is_skip(ticks):
            next_setup = self.next_starts[machine] - (free - self.passage.frontier.free[machine])
            self.latest_ends[machine] = min(self.makespan - path_after, next_setup)
            self.next_starts[machine] = self.completions[machine] - ticks
            occupy(self.passage, operation)


@helper
def find_latest_ends(
    tables: Tables, factory: int, sequence: Array, speed: Array, scratch: AdjustmentScratch,
    makespan: int,
) -> None:  # fmt: skip
    """How late each operation may end: within its slack, and without delaying the next job."""
    clear_frontier(scratch.frontier)
    for machine in range(tables.machines):
        scratch.next_starts[machine] = makespan
    for position in range(len(sequence) - 1, -1, -1):
        job = sequence[position]
        passage = passage_of(tables, scratch.frontier, factory, job, speed, MIRRORED)
        row = job * tables.machines
        completions, latest_ends = scratch.completions[row:], scratch.latest_ends[row:]
        walker = SlackWalker(passage, completions, latest_ends, scratch.next_starts, makespan)
        walk(tables, walker, MIRRORED, due_margin(tables, job, makespan), None)


@inline
def slow_within(
    tables: Tables, factory: int, job: int, machine: int, levels: Array, room: int
) -> int:
    """Give the operation the cheapest of its slower levels that fits. Return its ticks."""
    level = levels[machine]
    ticks = duration(tables, factory, job, machine, level)
    if is_skip(ticks):
        return ticks
    energy = work_energy(tables, factory, machine, level, ticks)
    for slower in range(level - 1, -1, -1):
        longer = duration(tables, factory, job, machine, slower)
        if longer > room:
            break
        cheaper = work_energy(tables, factory, machine, slower, longer)
        if cheaper < energy:
            level, ticks, energy = slower, longer, cheaper
    levels[machine] = level
    return ticks


@with_methods
class SlowingWalker(NamedTuple):
    """Slows each operation as far as it still ends in time."""

    passage: Passage
    latest_ends: Array  # [machine]

    def machine_free(self, tables: Tables, machine: int) -> int:
        return set_up_at(tables, self.passage, machine)

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        factory, job, speed = self.passage.factory, self.passage.job, self.passage.speed
        return slow_within(tables, factory, job, machine, speed, self.latest_ends[machine] - start)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        occupy(self.passage, operation)


@helper
def slow_down(
    tables: Tables, factory: int, sequence: Array, speed: Array, scratch: AdjustmentScratch
) -> None:
    """Let each operation grow into the idle gap after it, as far as its slack allows."""
    clear_frontier(scratch.frontier)
    for position in range(len(sequence)):
        job = sequence[position]
        passage = passage_of(tables, scratch.frontier, factory, job, speed, FORWARD)
        walker = SlowingWalker(passage, scratch.latest_ends[job * tables.machines :])
        walk(tables, walker, FORWARD, release_date(tables, job), None)


@helper
def slow_down_in_place(
    tables: Tables, factory: int, sequence: Array, speed: Array, scratch: AdjustmentScratch,
    makespan: int,
) -> None:  # fmt: skip
    """Without buffers: let each operation grow as far as no start moves. Waits only shrink."""
    machines, starts = tables.machines, scratch.latest_ends
    find_starts(tables, factory, sequence, speed, scratch.completions, starts)
    for position in range(len(sequence)):
        job = sequence[position]
        for machine in range(machines):
            if skips(tables, factory, job, machine):
                continue
            after = visited(tables, factory, job, machine + 1, 1)
            latest = makespan - due_margin(tables, job, makespan)
            if after < machines:
                latest = starts[job * machines + after]
            under = visitor(tables, factory, sequence, position + 1, machine, 1)
            if under < len(sequence):
                families = tables.family[job], tables.family[sequence[under]]
                setup = setup_time(tables, factory, machine, families[0], families[1])
                latest = min(latest, starts[sequence[under] * machines + machine] - setup)
            room = latest - starts[job * machines + machine]
            slow_within(tables, factory, job, machine, speed[job * machines :], room)


@helper
def starves_next_machine(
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
def draw_starving(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array,
    stream: np.uint64, best: int,
) -> int:  # fmt: skip
    """Draw such an operation whose level can rise. The least key wins, so few need a look."""
    for position in range(1, len(sequence)):
        for machine in range(tables.machines - 1):
            operation = sequence[position] * tables.machines + machine
            random_key = draw(stream, Purpose.ADJUSTMENT, 1 + operation) >> np.uint64(34)
            key = int(np.int64(random_key)) << OPERATION_BITS | operation
            if (
                key < best
                and speed[operation] < top_level(tables, factory, machine)
                and starves_next_machine(tables, factory, sequence, completions, position, machine)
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
    completions, _, jobs, bounds, _, frontier = scratch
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
                if UNBUFFERED:
                    slow_down_in_place(tables, factory, sequence, speed, scratch, makespan)
                else:
                    find_latest_ends(tables, factory, sequence, speed, scratch, makespan)
                    slow_down(tables, factory, sequence, speed, scratch)
            continue
        if UNBUFFERED:
            continue

        drawn = NO_OPERATION
        for factory in range(factories):
            sequence = jobs[bounds[factory] : bounds[factory + 1]]
            drawn = draw_starving(tables, factory, sequence, speed, completions, stream, drawn)
        if drawn != NO_OPERATION:
            operation = drawn & (2**OPERATION_BITS - 1)
            chosen, others_end = schedule.factory[operation // tables.machines], 0
            for factory in range(factories):
                sequence = jobs[bounds[factory] : bounds[factory + 1]]
                if factory != chosen:
                    others_end = max(
                        others_end, finish_time(tables, factory, sequence, completions)
                    )
            sequence = jobs[bounds[chosen] : bounds[chosen + 1]]
            speed_up(tables, chosen, sequence, speed, completions, operation, others_end, frontier)
