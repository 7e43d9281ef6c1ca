"""Decode schedules into makespan and energy, with a vector lane for each.

The lanes walk through the same factory together, so a machine's power is one table for all of
them. They take its machines in blocks of four, whose times stay in registers while every job
passes. A lane that has run out of jobs gets durations of zero, which change nothing.

Dates, set-ups and skips need more than registers can hold. With those, jobs go one at a time.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Scores, Tables
from cpu_fallback.common.machines import (
    append_in_factory,
    clear_machines,
    fetch_setups,
    fetch_ticks,
    lane_family,
    last_ends,
)
from cpu_fallback.common.rules import DUE_DATES, SETUPS, TIMING_RULES, UNBUFFERED
from cpu_fallback.common.shop import (
    FLOW_TIME,
    lane_duration,
    lane_finish,
    lane_release_date,
    lane_setup_energy,
    lane_standby_energy,
    lane_tardiness,
    lane_weight,
    lane_work_energy,
    scores_of,
)
from cpu_fallback.common.slots import CACHE_LINE, prefetch_schedule
from cpu_fallback.common.walk import plain_end
from cpu_fallback.evaluation.full_route import append_full_route, has_full_routes
from cpu_fallback.evaluation.scratch import LEVELS_AT_ONCE, Group
from cpu_fallback.toolkit.atomic import count_up
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    FEW_ENTRIES,
    LANES,
    add_products,
    gather_columns,
    gather_far_columns,
    highest,
    lane_numbers,
    lane_of,
    load,
    maximum,
    no_totals,
    splat,
    store,
    store_columns,
    total_of,
    where,
)
from cpu_fallback.toolkit.span import address_of, copy, prefetch

ENDS_IN_A_REGISTER, END_BITS = 4, 16
END_MASK = 2**END_BITS - 1


class Line(NamedTuple):
    """The jobs of one factory. Positions count lanes too, so they go up by LANES."""

    factory: int
    rows: Array  # [position][lane]: each job's first operation
    ends: Vector


@inline
def locate_rows(tables: Tables, genes: Genes, group: Group, lanes: int) -> None:
    """A spare lane repeats the last one."""
    near_the_end = max(0, len(genes.speed) - genes.stride - LEVELS_AT_ONCE)
    for lane in range(LANES):
        group.slots[lane] = slot = group.slots[min(lane, lanes - 1)]
        speed = genes.speed[slot * genes.stride :]
        if slot * genes.stride >= near_the_end:
            copy(genes.speed[near_the_end:], group.last_rows)
            speed = group.last_rows[slot * genes.stride - near_the_end :]
        group.firsts[lane], group.origins[lane] = slot * tables.jobs, address_of(speed)


@inline
def prefetch_rows(tables: Tables, genes: Genes, slot: int, job: int) -> None:
    """The genes of as many jobs as there are lanes."""
    prefetch(genes.order, slot * tables.jobs + job)
    for offset in range(0, LANES * tables.machines, CACHE_LINE):
        prefetch(genes.speed, slot * genes.stride + job * tables.machines + offset)


@inline
def append(lists: Array, ends: int, factory: int, job: int) -> int:
    shift = factory * END_BITS
    lists[(ends >> shift & END_MASK) * LANES] = job
    return ends + (1 << shift)


@helper
def split_lane(tables: Tables, genes: Genes, group: Group, lane: int, ahead: int) -> None:
    """The lists' ends share one register. In memory, each would wait for the last job's store."""
    jobs, first = tables.jobs, group.firsts[lane]
    order, homes, lists = genes.order[first:], genes.factory[first:], group.jobs[lane:]
    later = (group.slots[lane] + ahead) * genes.stride
    ends = jobs * (1 << END_BITS | 2 << 2 * END_BITS | 3 << 3 * END_BITS)
    for position in range(0, jobs & -4, 4):  # four jobs are loaded before any is stored
        prefetch(genes.speed, later + position * tables.machines)
        prefetch(genes.speed, later + (position + 2) * tables.machines)
        prefetch(order, ahead * jobs + position)
        a, b, c, d = order[position], order[position + 1], order[position + 2], order[position + 3]
        at_a, at_b, at_c, at_d = homes[a], homes[b], homes[c], homes[d]
        ends = append(lists, append(lists, ends, at_a, a), at_b, b)
        ends = append(lists, append(lists, ends, at_c, c), at_d, d)
    for position in range(jobs & -4, jobs):
        ends = append(lists, ends, homes[order[position]], order[position])
    for factory in range(tables.factories):
        group.ends[factory * LANES + lane] = (ends >> factory * END_BITS & END_MASK) * LANES + lane


@inline
def split_by_factory(tables: Tables, genes: Genes, group: Group, ahead: int) -> None:
    """Meanwhile, and little by little, fetch the rows that lie `ahead` of the group's."""
    if tables.factories <= ENDS_IN_A_REGISTER and ENDS_IN_A_REGISTER * tables.jobs <= END_MASK:
        for lane in range(LANES):
            split_lane(tables, genes, group, lane, ahead)
        return
    for factory in range(tables.factories):
        store(group.ends, factory * LANES, factory * tables.jobs * LANES + lane_numbers())
    # Lanes are the inner loop, so that no end is needed straight after it was stored.
    for position in range(tables.jobs):
        prefetch_rows(tables, genes, group.slots[position % LANES] + ahead, position & -LANES)
        for lane in range(LANES):
            first = group.firsts[lane]
            job = genes.order[first + position]
            home = genes.factory[first + job] * LANES + lane
            end = group.ends[home]
            group.jobs[end], group.ends[home] = job, end + LANES


@inline
def line_of(tables: Tables, group: Group, factory: int, starts: Vector, spare: int) -> Line:
    """A lane's rows count from its entry of `starts`. Past its last job it gets the row `spare`."""
    first = factory * tables.jobs * LANES
    ends = load(group.ends, factory * LANES) - lane_numbers() - first
    rows = group.jobs[first : first + highest(ends)]
    for position in range(0, len(rows), LANES):
        own = starts + load(rows, position) * tables.machines
        store(rows, position, where(ends > position, own, spare))
        store(group.ready, position, 0)
    return Line(factory, rows, ends)


@inline
def fetch_levels(group: Group, line: Line, block: int) -> None:
    for position in range(0, len(line.rows), LANES):
        levels = gather_far_columns(group.origins, block, load(line.rows, position))
        store_columns(group.levels, position * COLUMNS, levels)


@inline
def run_operation(
    tables: Tables, place: tuple[int, int, int, bool], column: int, slowest: Vector, levels: Vector,
    ready: Vector, free: Vector, energy: Vector,
) -> tuple[Vector, Vector]:  # fmt: skip
    """When a job leaves one column of a block, and `energy` with the operation's added."""
    factory, block, columns, few_levels = place
    machine, level = block + column, levels >> 8 * column
    if column >= columns:
        return ready, energy
    ticks = lane_duration(tables, factory, machine, slowest << 1, level, few_levels)
    energy = lane_work_energy(tables, factory, machine, level, ticks, few_levels, energy)
    return plain_end(ready, free, ticks), energy


@inline
def run_block(
    tables: Tables, group: Group, line: Line, block: int, columns: int, few_levels: bool,
    energy: Vector,
) -> tuple[Vector, Vector]:  # fmt: skip
    """Pass every job through the block. Return when the last leaves, and the new energy."""
    table = tables.slowest[line.factory * tables.jobs * tables.machines + block :]
    own_levels = group.levels[block % LEVELS_AT_ONCE // COLUMNS * LANES :]
    place = line.factory, block, columns, few_levels
    a = b = c = d = splat(0)  # when each machine is next free
    for position in range(0, len(line.rows), LANES):
        slowest, busy = gather_columns(table, 0, load(line.rows, position)), line.ends > position
        levels, ready = load(own_levels, position * COLUMNS), load(group.ready, position)
        a, energy = run_operation(tables, place, 0, slowest[0] & busy, levels, ready, a, energy)
        b, energy = run_operation(tables, place, 1, slowest[1] & busy, levels, a, b, energy)
        c, energy = run_operation(tables, place, 2, slowest[2] & busy, levels, b, c, energy)
        d, energy = run_operation(tables, place, 3, slowest[3] & busy, levels, c, d, energy)
        store(group.ready, position, d)
        if position == 0:  # each machine starts when the first job leaves the one before
            store_columns(group.machines.first_start, (block + 1) * LANES, (a, b, c, d))
    store_columns(group.machines.free, block * LANES, (a, b, c, d))
    return d, energy


@inline
def run_factory(
    tables: Tables, group: Group, factory: int, energy: Vector
) -> tuple[Vector, Vector]:
    """Return the factory's last completion, or -1 if it is empty, and `energy` with its own."""
    line, end = line_of(tables, group, factory, splat(0), 0), splat(0)
    store(group.machines.first_start, 0, 0)
    for block in range(0, tables.machines, COLUMNS):
        if block % LEVELS_AT_ONCE == 0:
            fetch_levels(group, line, block)
        columns = tables.machines - block
        if tables.levels > FEW_ENTRIES:  # each of these calls is compiled for its own constants
            end, energy = run_block(tables, group, line, block, columns, False, energy)
        elif columns >= COLUMNS:
            end, energy = run_block(tables, group, line, block, COLUMNS, True, energy)
        else:
            end, energy = run_block(tables, group, line, block, columns, True, energy)
    if len(line.rows) > 0:
        energy = lane_standby_energy(
            tables, factory, group.machines.first_start, group.machines.free, energy
        )
    return end | (line.ends == 0), energy


@inline
def find_durations(
    tables: Tables, group: Group, factory: int, row: Vector, few_levels: bool, energy: Vector
) -> Vector:
    """Bring the next job's ticks from the slowest speed to its own, and add its work energy."""
    ticks, levels = group.machines.next_ticks, splat(0)
    for machine in range(tables.machines):
        if machine % LEVELS_AT_ONCE == 0:
            store_columns(group.levels, 0, gather_far_columns(group.origins, machine, row))
        levels >>= 8
        if machine % COLUMNS == 0:
            levels = load(group.levels, machine % LEVELS_AT_ONCE // COLUMNS * LANES)
        slowest = load(ticks, machine * LANES) << 1
        own = lane_duration(tables, factory, machine, slowest, levels, few_levels)
        energy = lane_work_energy(tables, factory, machine, levels, own, few_levels, energy)
        store(ticks, machine * LANES, own)
    return energy


@inline
def run_factory_by_jobs(
    tables: Tables, group: Group, factory: int, energy: Vector, tardiness: Vector, flow: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    """As `run_factory`, and the two weighted sums with the factory's own."""
    machines, first = group.machines, factory * tables.jobs * LANES
    ticks, setups = machines.next_ticks, machines.next_setups
    table = tables.slowest[factory * tables.jobs * tables.machines :]
    ends = load(group.ends, factory * LANES) - lane_numbers() - first
    clear_machines(tables, machines)
    for position in range(0, highest(ends), LANES):
        busy = ends > position
        job = load(group.jobs, first + position) & busy
        row = job * tables.machines
        fetch_ticks(tables, table, row, busy, ticks)
        if SETUPS:
            family = lane_family(tables, job, busy)
            fetch_setups(tables, machines, splat(factory), family, ticks, setups, False)
        if tables.levels > FEW_ENTRIES:
            energy = find_durations(tables, group, factory, row, False, energy)
        else:
            energy = find_durations(tables, group, factory, row, True, energy)
        release, weight = lane_release_date(tables, job) & busy, lane_weight(tables, job) & busy
        if UNBUFFERED and has_full_routes(tables):
            end = append_full_route(tables, machines, factory, release, position, ends)
        else:
            end = append_in_factory(tables, machines, factory, release, position == 0)
        tardiness = add_products(tardiness, lane_tardiness(tables, job, end), weight)
        if DUE_DATES and tables.objective == FLOW_TIME:
            flow = add_products(flow, end - release, weight)
    energy = lane_setup_energy(tables, factory, machines.setups, energy)
    energy = lane_standby_energy(tables, factory, machines.first_start, last_ends(machines), energy)
    return lane_finish(tables, machines.free) | (ends == 0), energy, tardiness, flow


@helper
def decode_group(
    tables: Tables, genes: Genes, group: Group, lanes: int, ahead: int
) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Makespan, energy, tardiness, flow time and last factory of the first `lanes` slots."""
    locate_rows(tables, genes, group, lanes)
    split_by_factory(tables, genes, group, ahead)
    makespan, last_factory, energy, tardiness = splat(-1), splat(0), no_totals(), no_totals()
    flow = no_totals()
    for factory in range(tables.factories):
        if TIMING_RULES:
            end, energy, tardiness, flow = run_factory_by_jobs(
                tables, group, factory, energy, tardiness, flow
            )
        else:
            end, energy = run_factory(tables, group, factory, energy)
        last_factory = where(end > makespan, factory, last_factory)
        makespan = maximum(end, makespan)
    return makespan, energy, tardiness, flow, last_factory


def decode(
    tables: Tables, genes: Genes, scores: Scores, slots: Array,
    first: int, last: int, scratch: Group,
) -> None:  # fmt: skip
    group, lanes, decoded = scratch, 0, 0
    for item in range(first, last):
        group.slots[lanes] = slots[item]
        lanes += slots[item] >= 0
        later = slots[min(item + LANES, last - 1)]
        if later >= 0:
            prefetch_schedule(tables, genes, later)
        if lanes == LANES or (lanes > 0 and item == last - 1):
            makespan, energy, late, flow, last_factory = decode_group(
                tables, genes, group, lanes, 0
            )
            for lane in range(lanes):
                slot, own = group.slots[lane], (lane_of(makespan, lane), total_of(energy, lane))
                if DUE_DATES:
                    sums = total_of(late, lane), total_of(flow, lane)
                    own = scores_of(tables, own[0], own[1], sums[0], sums[1])
                scores.makespan[slot], scores.energy[slot] = own
                scores.last_factory[slot] = lane_of(last_factory, lane)
            lanes, decoded = 0, decoded + lanes
    count_up(scores.decoded, 0, decoded)
