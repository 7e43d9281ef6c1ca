"""Give each job of an order to the factory that would end it first, at the top speeds."""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Tables
from cpu_fallback.common.frontier import Passage, occupy, own_ticks, passage_of, set_up_at
from cpu_fallback.common.rules import BUSY_MACHINES
from cpu_fallback.common.scratch import Frontier
from cpu_fallback.common.shop import NO_FAMILY, can_make, ready_time, release_date, unless_skipped
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.walk import FORWARD, Operation, walk
from cpu_fallback.toolkit.jit import Array, helper, with_methods


@with_methods
class WorkWalker(NamedTuple):
    """Sums the job's work and set-ups."""

    passage: Passage
    occupies: bool  # whether the job is placed, or only tried

    def machine_free(self, tables: Tables, machine: int) -> int:
        return set_up_at(tables, self.passage, machine)

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        return own_ticks(tables, self.passage, machine)

    def leave(self, tables: Tables, operation: Operation, noted: int) -> int:
        setup = operation.free - self.passage.frontier.free[operation.machine]
        if BUSY_MACHINES and self.passage.frontier.family[operation.machine] == NO_FAMILY:
            setup -= ready_time(tables, self.passage.factory, operation.machine)
        if self.occupies:
            occupy(self.passage, operation)
        return noted + unless_skipped(operation.ticks, setup + operation.ticks, 0)


@helper
def dispatch_job(
    tables: Tables, floor: Frontier, factory: int, job: int, speed: Array, occupies: bool
) -> tuple[int, int]:
    """Return its end and its work. `floor` holds the machines of all factories."""
    first = factory * tables.machines
    frontier = Frontier(floor.free[first:], floor.family[first:])
    walker = WorkWalker(passage_of(tables, frontier, factory, job, speed, FORWARD), occupies)
    return walk(tables, walker, FORWARD, release_date(tables, job), 0)


def dispatch(
    tables: Tables, genes: Genes, work_weights: Array, free: Array, families: Array, start: int,
    stop: int, first: int, last: int,
) -> None:  # fmt: skip
    for slot in range(first, last):
        order, homes, speed = schedule_at(tables, genes, slot)
        cell = slot * tables.factories * tables.machines
        floor = Frontier(free[cell:], families[cell:])
        for position in range(start, stop):
            job, least = order[position], 2**62
            for machine in range(tables.machines):
                speed[job * tables.machines + machine] = tables.levels - 1
            for factory in range(tables.factories):
                if can_make(tables, factory, job):
                    end, work = dispatch_job(tables, floor, factory, job, speed, False)
                    if end + work_weights[slot] * work < least:
                        least, homes[job] = end + work_weights[slot] * work, factory
            dispatch_job(tables, floor, homes[job], job, speed, True)
