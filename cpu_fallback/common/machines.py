"""Pass jobs through a factory's machines, one job at a time, with a schedule in each lane.

A row is [machine][lane]. A lane that has run out of jobs is given rows of NO_WORK.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.rules import SETUPS, SKIPS, UNBUFFERED
from cpu_fallback.common.scratch import Machines
from cpu_fallback.common.shop import (
    NO_FAMILY,
    NO_WORK,
    UNVISITED,
    first_start_of,
    lane_release_date,
    lane_tardiness,
    max_wait,
    release_date,
    setup_row,
    unless_skipped,
)
from cpu_fallback.common.walk import FORWARD, Operation, walk, walk_and_return
from cpu_fallback.toolkit.jit import Array, Vector, inline, with_methods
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
        if UNBUFFERED:
            store(machines.last_end, column, 0)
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


@with_methods
class AppendingWalker(NamedTuple):
    """Moves the machines past a job, and keeps their first starts and the time of their set-ups."""

    machines: Machines
    ticks: Array  # this and the next are rows
    setups: Array
    is_first: bool

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        free = load(self.machines.free, machine * LANES)
        return free + load(self.setups, machine * LANES) if SETUPS else free

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return load(self.ticks, machine * LANES)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        machine, ticks, free, start, end = operation
        machines, column = self.machines, machine * LANES
        if SETUPS:
            total = load(machines.setups, column) + load(self.setups, column)
            store(machines.setups, column, total)
        if SKIPS:
            start = first_start_of(start, load(self.setups, column)) if SETUPS else start
            earliest = minimum(load(machines.first_start, column), start | ticks >> 31 & UNVISITED)
            store(machines.first_start, column, earliest)
        elif self.is_first:
            store(machines.first_start, column, start)
        keep_visit(machines.free, column, ticks, end, free)


@with_methods
class UnbufferedWalker(NamedTuple):
    """The same for a shop without buffers. A start is held in place of the machine's free time."""

    appending: AppendingWalker
    factory: int

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        return self.appending.machine_free(tables, machine)

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return self.appending.ticks_on(tables, machine, start)

    def hold(self, machine: int, ticks: Vector, start: Vector) -> None:
        keep_visit(
            self.appending.machines.free, machine * LANES, ticks, start, self.held_start(machine)
        )

    def held_start(self, machine: int) -> Vector:
        return load(self.appending.machines.free, machine * LANES)

    def most_wait(self, tables: Tables, machine: int) -> int:
        return max_wait(tables, self.factory, machine)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        ends, column = self.appending.machines.last_end, operation.machine * LANES
        end = operation.start + operation.ticks
        keep_visit(ends, column, operation.ticks, end, load(ends, column))
        self.appending.leave(tables, operation, noted)


@inline
def last_ends(machines: Machines) -> Array:
    """When each machine's last operation ends."""
    return machines.last_end if UNBUFFERED else machines.free


@inline
def append_in_factory(
    tables: Tables, machines: Machines, factory: int, release: Vector, is_first: bool
) -> Vector:
    """Append the job at hand, where all lanes are in one factory. Return when it ends."""
    walker = AppendingWalker(machines, machines.next_ticks, machines.next_setups, is_first)
    if UNBUFFERED:
        return walk_and_return(tables, UnbufferedWalker(walker, factory), factory, FORWARD, release)
    return walk(tables, walker, FORWARD, release, None)[0]


@inline
def append_to_all(
    tables: Tables, machines: Machines, durations: Array, factory: int, job: int, is_first: bool
) -> Vector:
    """The same with one job in every lane. Its `durations` are [job][machine]."""
    own, ticks = durations[job * tables.machines :], machines.next_ticks
    for machine in range(tables.machines):
        store(ticks, machine * LANES, own[machine])
    if SETUPS:
        family = splat(tables.family[job])
        fetch_setups(tables, machines, splat(factory), family, ticks, machines.next_setups, False)
    return append_in_factory(tables, machines, factory, splat(release_date(tables, job)), is_first)


@inline
def append_job(
    tables: Tables, machines: Machines, release: Vector, ticks: Array, setups: Array, is_first: bool
) -> Vector:
    """In a shop with buffers, append a job with these rows, and return when it ends."""
    return walk(tables, AppendingWalker(machines, ticks, setups, is_first), FORWARD, release, None)[
        0
    ]


@inline
def run_job(
    tables: Tables, machines: Machines, job: Vector, busy: Vector, ticks: Array, setups: Array,
    is_first: bool,
) -> Vector:  # fmt: skip
    """The same in the lanes that are busy, which returns its tardiness."""
    release = lane_release_date(tables, job) & busy
    end = append_job(tables, machines, release, ticks, setups, is_first)
    return lane_tardiness(tables, job, end) & busy
