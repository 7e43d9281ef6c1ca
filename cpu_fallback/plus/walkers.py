"""The three walks by which `insertion.py` prices a job at every position of a trial list.

Their arrays are rows, which are [machine][lane].
"""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.machines import keep_visit
from cpu_fallback.common.rules import SETUPS
from cpu_fallback.common.scratch import Machines
from cpu_fallback.common.shop import unless_skipped
from cpu_fallback.common.walk import Operation
from cpu_fallback.toolkit.jit import Array, Vector, with_methods
from cpu_fallback.toolkit.simd import LANES, load, maximum, store


@with_methods
class TailWalker(NamedTuple):
    """Takes a listed job through the mirrored shop, and keeps its tails."""

    machines: Machines  # with the set-ups between the new job and this one in `next_setups`
    ticks: Array
    setups: Array  # that follow it
    tails: Array
    later_tails: Array  # of the next position

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        column = machine * LANES
        if SETUPS:
            return load(self.machines.free, column) + load(self.setups, column)
        return load(self.later_tails, column)

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return load(self.ticks, machine * LANES)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        machine, ticks, later, _, tail = operation
        column = machine * LANES
        if SETUPS:
            keep_visit(self.machines.free, column, ticks, tail, later)
            tail += load(self.machines.next_setups, column)
            later = load(self.later_tails, column)
        store(self.tails, column, unless_skipped(ticks, tail, later))


@with_methods
class NewJobWalker(NamedTuple):
    """Tries the new job at one position, and notes the longest path through it."""

    free: Array  # when each machine would be set up for it
    ticks: Array
    tails: Array

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        return load(self.free, machine * LANES)

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return load(self.ticks, machine * LANES)

    def leave(self, tables: Tables, operation: Operation, longest: Vector) -> Vector:
        path = operation.end + load(self.tails, operation.machine * LANES)
        return unless_skipped(operation.ticks, maximum(longest, path), longest)


@with_methods
class ListedJobWalker(NamedTuple):
    """Moves the machines past a listed job. They are then set up for the next that is listed."""

    machines: Machines  # with the set-ups between this job and the new one in `next_setups`
    ticks: Array
    setups: Array  # that follow it
    free_for_new: Array

    def machine_free(self, tables: Tables, machine: int) -> Vector:
        return load(self.machines.free, machine * LANES)

    def ticks_on(self, tables: Tables, machine: int, start: Vector) -> Vector:
        return load(self.ticks, machine * LANES)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        machine, ticks, free, _, end = operation
        column = machine * LANES
        if SETUPS:
            set_up = end + load(self.machines.next_setups, column)
            keep_visit(self.free_for_new, column, ticks, set_up, load(self.free_for_new, column))
            end += load(self.setups, column)
        keep_visit(self.machines.free, column, ticks, end, free)
