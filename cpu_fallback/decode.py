"""Decode schedules into makespan and energy, eight at a time: a vector lane for each.

The lanes walk through the same factory together, so a machine's power is one table for all of
them. A lane that has run out of jobs gets durations of zero, which change nothing.
"""

from typing import NamedTuple

from cpu_fallback.shop import by_level, idle_power, prefetch_schedule
from cpu_fallback.toolkit.jit import Array, Bundle, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    LANES,
    add_products,
    gather_columns,
    gather_far_columns,
    highest,
    lane_numbers,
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
from cpu_fallback.toolkit.span import address_of, as_bytes, as_longs, copy

LEVELS_AT_ONCE = 4 * COLUMNS  # a lane fetches this many bytes, so it may read past its row


class Group(NamedTuple):
    """A thread's scratch. The lane is the last index."""

    slots: Array  # [lane]
    firsts: Array  # [lane]: where the lane's order and factories start in the genes
    origins: Array  # [lane]: the address of its speed levels
    ends: Array  # [factory][lane]: where the list in `jobs` ends
    free: Array  # [machine][lane]: when the machine is next free
    jobs: Array  # [factory][position][lane]
    last_rows: Array  # the end of the speeds, with room to read past it


@inline
def group_in(tables: Bundle, scratch: Array) -> Group:
    ends = 5 * LANES
    free = ends + LANES * tables.factories
    jobs = free + LANES * tables.machines
    last_rows = jobs + LANES * tables.factories * tables.jobs
    return Group(
        scratch, as_longs(scratch[LANES:]), as_longs(scratch[3 * LANES :]), scratch[ends:],
        scratch[free:], scratch[jobs:], as_bytes(scratch[last_rows:]),
    )  # fmt: skip


@inline
def locate_rows(tables: Bundle, genes: Bundle, group: Group, lanes: int) -> None:
    """A spare lane repeats the last one."""
    near_the_end = max(0, len(genes.speed) - genes.stride - LEVELS_AT_ONCE)
    for lane in range(LANES):
        slot = group.slots[min(lane, lanes - 1)]
        speed = genes.speed[slot * genes.stride :]
        if slot * genes.stride >= near_the_end:
            copy(genes.speed[near_the_end:], group.last_rows)
            speed = group.last_rows[slot * genes.stride - near_the_end :]
        group.firsts[lane], group.origins[lane] = slot * tables.jobs, address_of(speed)


@inline
def list_job(genes: Bundle, group: Group, position: int, lane: int) -> None:
    first = group.firsts[lane]
    job = genes.order[first + position]
    home = genes.factory[first + job] * LANES + lane
    end = group.ends[home]
    group.jobs[end], group.ends[home] = job, end + LANES


@inline
def split_by_factory(tables: Bundle, genes: Bundle, group: Group) -> None:
    for factory in range(tables.factories):
        store(group.ends, factory * LANES, factory * tables.jobs * LANES + lane_numbers())
    # Lanes are the inner loop, so that no end is needed straight after it was stored.
    for position in range(tables.jobs):
        for lane in range(LANES):
            list_job(genes, group, position, lane)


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
def run_job(
    tables: Bundle, group: Group, factory: int, job: Vector, busy: Vector, energy: Vector,
    few_levels: bool,
) -> tuple[Vector, Vector]:  # fmt: skip
    """Return when the job ends, and `energy` with the job's added."""
    machines, free, row = tables.machines, group.free, (job & busy) * tables.machines
    state, fetched = (splat(0), energy), gather_far_columns(group.origins, 0, row)
    for block in range(0, machines, COLUMNS):
        if block > 0 and block % LEVELS_AT_ONCE == 0:
            fetched = gather_far_columns(group.origins, block, row)
        levels, fetched = fetched[0], (fetched[1], fetched[2], fetched[3], fetched[3])
        slowest = gather_columns(tables.slowest, factory * tables.jobs * machines + block, row)
        place = factory, block, few_levels
        state = run_operation(tables, free, place, 0, slowest[0] & busy, levels, state)
        state = run_operation(tables, free, place, 1, slowest[1] & busy, levels, state)
        state = run_operation(tables, free, place, 2, slowest[2] & busy, levels, state)
        state = run_operation(tables, free, place, 3, slowest[3] & busy, levels, state)
    return state


@inline
def run_factory(
    tables: Bundle, group: Group, factory: int, energy: Vector, few_levels: bool
) -> tuple[Vector, Vector]:
    """Return the factory's last completion, or -1 if it is empty, and `energy` with its own."""
    machines, free, first = tables.machines, group.free, factory * tables.jobs * LANES
    ends = load(group.ends, factory * LANES) - lane_numbers()
    for machine in range(machines):
        store(free, machine * LANES, 0)

    end = splat(0)
    for position in range(first, highest(ends), LANES):
        job = load(group.jobs, position)
        end, energy = run_job(tables, group, factory, job, ends > position, energy, few_levels)
        if position == first and not tables.idle_to_makespan:
            for machine in range(1, machines):
                first_start = load(free, (machine - 1) * LANES)
                energy = add_products(energy, first_start, -idle_power(tables, factory, machine))

    for machine in range(machines):
        switched_off = end if tables.idle_to_makespan else load(free, machine * LANES)
        energy = add_products(energy, switched_off, idle_power(tables, factory, machine))
    return end | (ends == first), energy


@helper
def decode_group(
    tables: Bundle, genes: Bundle, group: Group, lanes: int
) -> tuple[Vector, Vector, Vector]:
    """Makespan, energy and last factory of the group's first `lanes` slots."""
    locate_rows(tables, genes, group, lanes)
    split_by_factory(tables, genes, group)
    makespan, last_factory, energy = splat(-1), splat(0), no_totals()
    for factory in range(tables.factories):
        if tables.levels <= LANES:
            end, energy = run_factory(tables, group, factory, energy, True)
        else:
            end, energy = run_factory(tables, group, factory, energy, False)
        makespan, last_factory = (
            maximum(end, makespan),
            where(end > makespan, factory, last_factory),
        )
    return makespan, energy, last_factory


def decode(
    tables: Bundle, genes: Bundle, scores: Bundle, slots: Array,
    scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    group, lanes = group_in(tables, scratch), 0
    for item in range(first, last):
        group.slots[lanes] = slots[item]
        lanes += slots[item] >= 0
        later = slots[min(item + LANES, last - 1)]
        if later >= 0:
            prefetch_schedule(tables, genes, later)
        if lanes == LANES or (lanes > 0 and item == last - 1):
            makespan, energy, last_factory = decode_group(tables, genes, group, lanes)
            for lane in range(lanes):
                slot = group.slots[lane]
                scores.makespan[slot] = lane_of(makespan, lane)
                scores.energy[slot] = total_of(energy, lane)
                scores.last_factory[slot] = lane_of(last_factory, lane)
            lanes = 0
