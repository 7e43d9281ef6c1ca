"""Pass jobs through a factory's machines, one job at a time, with a schedule in each lane.

A row is [machine][lane]. A lane that has run out of jobs is given rows of NO_WORK.
"""

from cpu_fallback.bundles import Tables
from cpu_fallback.common.rules import SETUPS, SKIPS
from cpu_fallback.common.scratch import Machines
from cpu_fallback.common.shop import (
    NO_FAMILY,
    NO_WORK,
    UNVISITED,
    lane_release_date,
    lane_tardiness,
    setup_row,
    start_time,
    unless_skipped,
)
from cpu_fallback.toolkit.jit import Array, Vector, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    LANES,
    gather,
    gather_columns,
    load,
    minimum,
    splat,
    store,
    store_columns,
    store_whole,
)


@inline
def clear_machines(tables: Tables, machines: Machines) -> None:
    for column in range(0, tables.machines * LANES, LANES):
        store(machines.free, column, 0)
        store(machines.first_start, column, UNVISITED if SKIPS else 0)
        if SETUPS:
            store(machines.family, column, NO_FAMILY)
            store(machines.setups, column, 0)


@inline
def keep_visit(row: Array, column: int, ticks: Vector, new: Vector, old: Vector) -> None:
    """Write a machine's new value, in the lanes whose job does not skip it."""
    if SKIPS:
        store_whole(row, column, unless_skipped(ticks, new, old))
    else:
        store(row, column, new)


@inline
def fetch_row(tables: Tables, table: Array, starts: Vector, row: Array) -> None:
    """A vector for each machine, from each lane's own start. Up to three more follow, as junk."""
    for block in range(0, tables.machines, COLUMNS):
        store_columns(row, block * LANES, gather_columns(table, block, starts))


@inline
def _if_busy(ticks: Vector, busy: Vector) -> Vector:
    return ticks & busy | (busy ^ -1) & NO_WORK


@inline
def fetch_ticks(tables: Tables, table: Array, starts: Vector, busy: Vector, row: Array) -> None:
    """As `fetch_row`, with NO_WORK for a lane that is not busy."""
    for block in range(0, tables.machines, COLUMNS):
        a, b, c, d = gather_columns(table, block, starts)
        columns = _if_busy(a, busy), _if_busy(b, busy), _if_busy(c, busy), _if_busy(d, busy)
        store_columns(row, block * LANES, columns)


@inline
def lane_family(tables: Tables, job: Vector, busy: Vector) -> Vector:
    return gather(tables.family, 0, job) & busy if SETUPS else splat(NO_FAMILY)


@inline
def setups_between(
    tables: Tables, factory: Vector, earlier: Vector, later: Vector, mirrored: bool
) -> Vector:
    """Where the set-ups between two families start. In the mirrored shop they change places."""
    if mirrored:
        return setup_row(tables, factory, later, earlier)
    return setup_row(tables, factory, earlier, later)


@inline
def fetch_setups(
    tables: Tables, machines: Machines, factory: Vector, family: Vector, ticks: Array, row: Array,
    mirrored: bool,
) -> None:  # fmt: skip
    """Set each machine up for a job of this family and these `ticks`. Write how long it takes."""
    if SKIPS:
        # A machine's row holds its family's own part of the index, which spares a product.
        table, none = setup_row(tables, factory, 0, 0), splat(NO_FAMILY)
        arriving = setups_between(tables, none, none, family, mirrored) + table
        leaving = setups_between(tables, none, family, none, mirrored)
        for machine in range(tables.machines):
            own, last = load(ticks, machine * LANES), load(machines.family, machine * LANES)
            setups = gather(tables.setup_ticks, 0, last + arriving)
            arriving += 1
            store(row, machine * LANES, setups & (own >= 0))
            keep_visit(machines.family, machine * LANES, own, leaving, last)
    elif SETUPS:
        starts = setups_between(tables, factory, load(machines.family, 0), family, mirrored)
        fetch_row(tables, tables.setup_ticks, starts, row)
        store(machines.family, 0, family)


@inline
def run_job(
    tables: Tables, machines: Machines, job: Vector, busy: Vector, ticks: Array, setups: Array,
    is_first: bool,
) -> Vector:  # fmt: skip
    """Append a job with these rows of durations and set-ups, and return its tardiness."""
    ready = lane_release_date(tables, job) & busy
    for column in range(0, tables.machines * LANES, LANES):
        own, free = load(ticks, column), load(machines.free, column)
        if SETUPS:
            free += load(setups, column)
            store(machines.setups, column, load(machines.setups, column) + load(setups, column))
        start = start_time(ready, free)
        if SKIPS:
            earliest = minimum(load(machines.first_start, column), start | own >> 31 & UNVISITED)
            store(machines.first_start, column, earliest)
        elif is_first:
            store(machines.first_start, column, start)
        ready = unless_skipped(own, start + own, ready)
        keep_visit(machines.free, column, own, ready, free)
    return lane_tardiness(tables, job, ready) & busy
