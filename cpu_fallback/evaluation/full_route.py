"""Quicker walkers for the decoder, where a shop without buffers has no set-ups and no skips."""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.rules import SETUPS, SKIPS_BIT
from cpu_fallback.common.scratch import Machines
from cpu_fallback.common.shop import is_blocking, max_wait
from cpu_fallback.common.walk import FORWARD, Operation, walk, walk_and_return
from cpu_fallback.toolkit.jit import Vector, inline, with_methods
from cpu_fallback.toolkit.simd import LANES, lane_bits, load, maximum, store, store_whole, where

BLOCKING = 1  # as a coupling


@with_methods
class FullRouteWalker(NamedTuple):
    """A lane that has run out of jobs gets operations of no length, which keep its finish."""

    machines: Machines
    factory: int
    busy: Vector
    is_first: bool
    notes_ends: bool

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        return self.held_start(machine)

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return maximum(load(self.machines.next_ticks, machine * LANES), 0)

    def hold(self, machine: int, ticks: Vector, start: Vector) -> None:
        store(self.machines.free, machine * LANES, start)

    def held_start(self, machine: int) -> Vector:
        return load(self.machines.free, machine * LANES)

    def most_wait(self, tables: Tables, machine: int) -> int:
        return max_wait(tables, self.factory, machine)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        machine, ticks, _, start, leaves = operation
        starts, ends, column = self.machines.first_start, self.machines.last_end, machine * LANES
        store(self.machines.free, column, leaves)
        if self.is_first:
            store_whole(starts, column, where(self.busy, start, load(starts, column)))
        if self.notes_ends:
            store_whole(ends, column, where(self.busy, start + ticks, load(ends, column)))


@with_methods
class BlockingWalker(NamedTuple):
    """Where no wait has a limit, a job need not come back: it frees a machine as it goes on."""

    route: FullRouteWalker

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        return self.route.machine_free(tables, machine)

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return self.route.ticks_on(tables, machine, start)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        self.route.leave(tables, operation, noted)
        last = operation.machine - 1
        if last >= 0 and is_blocking(tables, self.route.factory, last):
            store(self.route.machines.free, last * LANES, operation.start)


@inline
def pass_route(tables: Tables, walker: FullRouteWalker, release: Vector) -> Vector:
    if tables.coupling == BLOCKING:
        return walk(tables, BlockingWalker(walker), FORWARD, release, None)[0]
    return walk_and_return(tables, walker, walker.factory, FORWARD, release)


@inline
def has_full_routes(tables: Tables) -> bool:
    return not SETUPS and not tables.rules & SKIPS_BIT


@inline
def append_full_route(
    tables: Tables, machines: Machines, factory: int, release: Vector, position: int, ends: Vector
) -> Vector:
    """As `append_in_factory`. Positions count lanes too, and each lane's jobs stop at its end."""
    busy = ends > position
    if position == 0 or lane_bits(ends == position + LANES):
        walker = FullRouteWalker(machines, factory, busy, position == 0, True)
        return pass_route(tables, walker, release)
    walker = FullRouteWalker(machines, factory, busy, False, False)
    return pass_route(tables, walker, release)
