"""A quicker decoder, for exact tables whose durations fit in 16 bits and machines of equal power.

First a vector is one job's row, with a lane for each machine: that finds durations and work energy
with no gathers. Then a vector has a lane for each schedule, as in `decode.py`, and only adds up.
"""

from cpu_fallback.bundles import Genes, Tables
from cpu_fallback.common.shop import lane_finish, lane_standby_energy, work_power
from cpu_fallback.common.walk import plain_end
from cpu_fallback.evaluation.decode import Line, line_of, split_by_factory
from cpu_fallback.evaluation.scratch import Group, ShortTables
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.rows import (
    HAS_AVX2,
    add_row_products,
    load_row,
    multiply_high_rows,
    pick_by_bytes,
    row_total,
    store_row,
    zero_row,
)
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    FEW_ENTRIES,
    LANES,
    gather_columns,
    lane_numbers,
    load,
    maximum,
    no_totals,
    splat,
    store,
    store_columns,
)
from cpu_fallback.toolkit.width import ROW_LANES

MOST_SHORT = 2**15 - 1
MACHINES_AT_ONCE = 2 * COLUMNS  # machines, whose completions stay in registers


@helper
def fill_short_tables(tables: Tables, short: ShortTables) -> bool:
    """Return whether the instance fits."""
    machines, levels, rows = tables.machines, tables.levels, tables.factories * tables.jobs
    zeros = LANES * short.lane_pitch
    if not HAS_AVX2 or levels > FEW_ENTRIES:
        return False
    most_power = longest = 0
    for factory in range(tables.factories):
        for machine in range(machines):
            for level in range(levels):
                if work_power(tables, factory, machine, level) != work_power(tables, 0, 0, level):
                    return False
    for lane in range(ROW_LANES):
        level = min(lane % FEW_ENTRIES, levels - 1)
        # Rounded up, this is off by under a tick, so exact durations stay exact.
        short.pace[lane] = (tables.pace[level] + 0xFFFF) >> 16
        short.power[lane] = power = work_power(tables, 0, 0, level)
        most_power = max(most_power, abs(power))
    for machine in range(0, short.pitch, ROW_LANES):
        store_row(short.ticks, zeros + machine, zero_row())
    for row in range(rows):
        for machine in range(0, short.pitch, ROW_LANES):
            store_row(short.twice_slowest, row * short.pitch + machine, zero_row())
        for machine in range(machines):
            ticks = tables.slowest[row * machines + machine]
            short.twice_slowest[row * short.pitch + machine] = 2 * ticks
            longest = max(longest, ticks)
    terms = 2 * tables.jobs * short.pitch // ROW_LANES  # in each 32-bit sum
    return max(longest, most_power) <= MOST_SHORT and terms * longest * most_power < 2**31


@inline
def find_ticks(
    tables: Tables, genes: Genes, short: ShortTables, group: Group, lane: int, pitch: int
) -> None:
    """One schedule's durations and work energy. A row's zeros are overwritten by the next row."""
    jobs, machines, slot = tables.jobs, tables.machines, group.slots[lane]
    homes, speed = genes.factory[slot * jobs :], genes.speed[slot * genes.stride :]
    own_ticks = short.ticks[lane * short.lane_pitch :]
    paces, powers, energy = load_row(short.pace, 0), load_row(short.power, 0), zero_row()
    for job in range(jobs):
        row = (homes[job] * jobs + job) * pitch
        for vector in range(pitch // ROW_LANES):
            first = job * machines + vector * ROW_LANES
            slowest = load_row(short.twice_slowest, row + vector * ROW_LANES)
            ticks = multiply_high_rows(slowest, pick_by_bytes(paces, speed, first))
            energy = add_row_products(energy, ticks, pick_by_bytes(powers, speed, first))
            store_row(own_ticks, first, ticks)
    short.work_energy[lane] = row_total(energy)


@inline
def run_pair(ready: Vector, one: Vector, other: Vector, pair: Vector) -> tuple[Vector, Vector]:
    """When a job leaves two machines, which are free at `one` and `other`."""
    one = plain_end(ready, one, pair & 0xFFFF)
    return one, plain_end(one, other, pair >> 16)


@inline
def keep_block(completions: Array, block: int, pairs: int, lower: Vector, upper: Vector) -> None:
    store_columns(completions, block * LANES, lower)
    if pairs > 2:
        store_columns(completions, (block + COLUMNS) * LANES, upper)


@inline
def run_pairs(short: ShortTables, group: Group, line: Line, block: int, pairs: int) -> None:
    """Pass every job through this many pairs of machines."""
    a = b = c = d = e = f = g = h = splat(0)  # when each machine is next free
    for position in range(0, len(line.rows), LANES):
        row = gather_columns(short.ticks[block:], 0, load(line.rows, position))
        a, b = run_pair(load(group.ready, position), a, b, row[0])
        if pairs > 1:
            c, d = run_pair(b, c, d, row[1])
        if pairs > 2:
            e, f = run_pair(d, e, f, row[2])
        if pairs > 3:
            g, h = run_pair(f, g, h, row[3])
            store(group.ready, position, h)
        if position == 0:
            keep_block(group.machines.first_start, block + 1, pairs, (a, b, c, d), (e, f, g, h))
    keep_block(group.machines.free, block, pairs, (a, b, c, d), (e, f, g, h))


@helper
def decode_short_group(
    tables: Tables, genes: Genes, short: ShortTables, group: Group
) -> tuple[Vector, Vector]:
    """Makespan and standby energy of a whole group. It reads up to ROW_LANES past its speeds."""
    for lane in range(LANES):
        group.firsts[lane] = group.slots[lane] * tables.jobs
        if short.pitch == ROW_LANES:  # each of these calls is compiled for its own constants
            find_ticks(tables, genes, short, group, lane, ROW_LANES)
        elif short.pitch == 2 * ROW_LANES:
            find_ticks(tables, genes, short, group, lane, 2 * ROW_LANES)
        else:
            find_ticks(tables, genes, short, group, lane, short.pitch)
    split_by_factory(tables, genes, group, LANES)

    makespan, energy, stride = splat(0), no_totals(), short.lane_pitch
    machines = group.machines
    store(machines.first_start, 0, 0)
    for factory in range(tables.factories):
        line = line_of(tables, group, factory, lane_numbers() * stride, LANES * stride)
        if len(line.rows) == 0:
            continue
        for block in range(0, tables.machines, MACHINES_AT_ONCE):
            left = tables.machines - block
            if left > 6:
                run_pairs(short, group, line, block, 4)
            elif left > 4:
                run_pairs(short, group, line, block, 3)
            elif left > 2:
                run_pairs(short, group, line, block, 2)
            else:
                run_pairs(short, group, line, block, 1)
        energy = lane_standby_energy(tables, factory, machines.first_start, machines.free, energy)
        makespan = maximum(makespan, lane_finish(tables, machines.free))
    return makespan, energy
