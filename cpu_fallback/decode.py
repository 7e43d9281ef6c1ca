"""Decode schedules into makespan and energy, eight at a time: a vector lane for each.

The lanes walk through the same factory together, so a machine's power is one table for all of
them. A lane that has run out of jobs gets durations of zero, which change nothing.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.jit import ZERO, Array, Bundle, Vector, helper, inline, step
from cpu_fallback.shop import at, by_level, idle_power, put
from cpu_fallback.simd import (
    COLUMNS,
    LANES,
    add_products,
    gather,
    gather_columns,
    highest,
    lane_of,
    load,
    maximum,
    multiply_high,
    no_totals,
    splat,
    store,
    total_of,
    where,
)

GROUP = LANES


class Group(NamedTuple):
    """A thread's scratch. The lane is the last index, except in `speed`."""

    slots: Array  # [lane]
    starts: Array  # [lane]: where the lane's levels start in `speed`
    counts: Array  # [factory][lane]: the number of jobs
    rows: Array  # [factory][position][lane]: each job's first operation
    free: Array  # [machine][lane]: when the machine is next free
    speed: Array  # [lane][operation], with room to read a word past the end


def scratch_words(tables: Bundle) -> int:
    vectors = 2 + tables.factories * (tables.jobs + 1) + tables.machines
    return int(LANES * vectors + (LANES * tables.jobs * tables.machines) // 4 + 1 + tables.jobs)


@inline
def group_in(tables: Bundle, scratch: Array) -> Group:
    rows = LANES * (2 + tables.factories)
    free = rows + LANES * tables.factories * tables.jobs
    speed = free + LANES * tables.machines
    return Group(
        scratch[:LANES],
        scratch[LANES : 2 * LANES],
        scratch[2 * LANES : rows],
        scratch[rows:free],
        scratch[free:speed],
        scratch[speed:].view(np.uint8),
    )


@inline
def stage_speeds(tables: Bundle, speed: Array, group: Group, lane: int) -> int:
    """Copy one schedule's levels next to the others', and return the highest."""
    operations = tables.jobs * tables.machines
    staged = group.speed[lane * operations :]
    top = np.uint8(0)
    for operation in range(operations):
        level = speed[np.uint64(operation)]
        staged[np.uint64(operation)] = level
        top = max(top, level)
    return int(top)


@inline
def split_by_factory(tables: Bundle, genes: Bundle, group: Group, lanes: int) -> None:
    for factory in range(tables.factories):
        store(group.counts, factory * LANES, 0)
    for lane in range(LANES):
        group.starts[lane] = lane * tables.jobs * tables.machines if lane < lanes else 0
    # Lanes are the inner loop, so that no count is needed straight after it was stored.
    for position in range(tables.jobs):
        for lane in range(lanes):
            slot = np.uint64(group.slots[lane])
            job = genes.order[slot, np.uint64(position)]
            factory = genes.factory[slot, np.uint64(job)]
            count = at(group.counts, factory * LANES + lane)
            put(group.counts, factory * LANES + lane, count + 1)
            put(group.rows, (factory * tables.jobs + count) * LANES + lane, job * tables.machines)


@inline
def run_operation(
    tables: Bundle, free: Array, place: tuple[int, int, bool], column: int, slowest: Vector,
    levels: Vector, state: tuple[Vector, Vector],
) -> tuple[Vector, Vector]:  # fmt: skip
    """Advance a job's end and the energy by one column of a block, if there is such a machine."""
    (factory, block, few_levels), (end, energy) = place, state
    machine, level = block + column, levels >> 8 * column
    if machine < tables.machines:
        ticks = multiply_high(slowest << 1, by_level(tables.pace, 0, level, few_levels))
        table = (factory * tables.machines + machine) * tables.levels
        energy = add_products(energy, ticks, by_level(tables.net_power, table, level, few_levels))
        end = maximum(end, load(free, machine * LANES)) + ticks
        store(free, machine * LANES, end)
    return end, energy


@inline
def run_factory(
    tables: Bundle, group: Group, factory: int, energy: Vector, few_levels: bool
) -> tuple[Vector, Vector]:
    """Return the factory's last completion, and `energy` with the factory's added."""
    machines, free = tables.machines, group.free
    counts, starts = load(group.counts, factory * LANES), load(group.starts, 0)
    for machine in range(machines):
        store(free, machine * LANES, 0)

    end = splat(0)
    for position in range(highest(counts)):
        busy = counts > position
        row = load(group.rows, (factory * tables.jobs + position) * LANES) & busy
        state = splat(0), energy
        for block in range(0, machines, COLUMNS):
            slowest = gather_columns(tables.slowest, factory * tables.jobs * machines + block, row)
            levels = gather(group.speed, block, row + starts)
            place = factory, block, few_levels
            state = run_operation(tables, free, place, 0, slowest[0] & busy, levels, state)
            state = run_operation(tables, free, place, 1, slowest[1] & busy, levels, state)
            state = run_operation(tables, free, place, 2, slowest[2] & busy, levels, state)
            state = run_operation(tables, free, place, 3, slowest[3] & busy, levels, state)
        end, energy = state
        if position == 0 and not tables.idle_to_makespan:
            for machine in range(1, machines):
                first_start = load(free, (machine - 1) * LANES)
                energy = add_products(energy, first_start, -idle_power(tables, factory, machine))

    for machine in range(machines):
        switched_off = end if tables.idle_to_makespan else load(free, machine * LANES)
        energy = add_products(energy, switched_off, idle_power(tables, factory, machine))
    return end, energy


@helper
def decode_group(
    tables: Bundle, genes: Bundle, group: Group, lanes: int
) -> tuple[Vector, Vector, Vector]:
    """Makespan, energy and last factory of the first `lanes` slots, whose speeds are staged."""
    split_by_factory(tables, genes, group, lanes)
    makespan, last_factory, energy = splat(-1), splat(0), no_totals()
    for factory in range(tables.factories):
        if tables.levels <= LANES:
            end, energy = run_factory(tables, group, factory, energy, True)
        else:
            end, energy = run_factory(tables, group, factory, energy, False)
        later = (end > makespan) & (load(group.counts, factory * LANES) > 0)
        makespan, last_factory = where(later, end, makespan), where(later, factory, last_factory)
    return makespan, energy, last_factory


@step
def decode(
    tables: Bundle, genes: Bundle, scores: Bundle, slots: Array,
    scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    group = group_in(tables, scratch)
    lanes = ZERO
    for item in range(first, last):
        if slots[item] >= 0:
            group.slots[lanes] = slots[item]
            stage_speeds(tables, genes.speed[slots[item]], group, lanes)
            lanes += 1
        if lanes == LANES or (lanes > 0 and item == last - 1):
            makespan, energy, last_factory = decode_group(tables, genes, group, lanes)
            for lane in range(lanes):
                slot = group.slots[lane]
                scores.makespan[slot] = lane_of(makespan, lane)
                scores.energy[slot] = total_of(energy, lane)
                scores.last_factory[slot] = lane_of(last_factory, lane)
            lanes = ZERO
