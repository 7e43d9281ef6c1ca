"""DNEH: insert each job where it does least harm, priced with Taillard's completions and tails."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.bundles import Draws, Genes, Partial, Tables
from cpu_fallback.common.random import Purpose, below, stream_of
from cpu_fallback.common.rules import UNBUFFERED
from cpu_fallback.common.shop import (
    can_make,
    duration,
    idle_energy,
    is_skip,
    release_date,
    skips,
    work_energy,
)
from cpu_fallback.common.slots import move_job, schedule_at
from cpu_fallback.common.timetable import (
    Neighbour,
    find_completions,
    find_tails,
    machine_path,
    neighbour_at,
)
from cpu_fallback.common.walk import FORWARD, Operation, path_behind, walk
from cpu_fallback.operators.scratch import DnehScratch
from cpu_fallback.toolkit.jit import Array, helper, inline, with_methods

POSITION_BITS = 32
NO_INSERTION = 2**62  # also the energy of a factory that cannot make the job


@with_methods
class InsertionWalker(NamedTuple):
    """Tries a job between two neighbours, and notes the longest path through it."""

    factory: int
    sequence: Array
    job: int
    ticks: Array  # [machine]
    completions: Array
    tails: Array
    above: Neighbour
    under: Neighbour

    def machine_free(self, tables: Tables, machine: int) -> int:
        factory, sequence, job, ticks, completions, _, above, _ = self
        if is_skip(ticks[machine]):
            return 0
        return machine_path(tables, factory, sequence, completions, above, machine, job)

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        return self.ticks[machine]

    def leave(
        self, tables: Tables, operation: Operation, noted: tuple[int, int]
    ) -> tuple[int, int]:
        factory, sequence, job, _, _, tails, _, under = self
        (machine, ticks, _, start, end), (longest, behind) = operation, noted
        if not is_skip(ticks):
            later = machine_path(tables, factory, sequence, tails, under, machine, job)
            longest = max(longest, end + later)
            if UNBUFFERED:
                longest = max(longest, start + behind)
                behind = path_behind(tables, factory, machine, ticks, later, behind)
        return longest, behind


@inline
def longest_through(tables: Tables, walker: InsertionWalker) -> int:
    return walk(tables, walker, FORWARD, release_date(tables, walker.job), (0, 0))[1][0]


@helper
def best_insertion(
    tables: Tables, factory: int, sequence: Array, job: int, speed: Array,
    completions: Array, tails: Array, ticks: Array,
) -> int:  # fmt: skip
    """The least makespan in the high bits, and the first position that gives it in the low.

    Paths that avoid the new job are the same wherever it goes, so they need no price.
    """
    machines, row = tables.machines, job * tables.machines
    for machine in range(machines):
        ticks[machine] = duration(tables, factory, job, machine, speed[row + machine])
    best = NO_INSERTION
    for position in range(len(sequence) + 1):
        above, under = neighbour_at(sequence, position - 1, -1), neighbour_at(sequence, position, 1)
        walker = InsertionWalker(factory, sequence, job, ticks, completions, tails, above, under)
        best = min(best, longest_through(tables, walker) << POSITION_BITS | position)
    return best


@helper
def processing_energy(tables: Tables, factory: int, job: int, speed: Array) -> int:
    energy = 0
    for machine in range(tables.machines):
        if skips(tables, factory, job, machine):
            continue
        level = speed[job * tables.machines + machine]
        ticks = duration(tables, factory, job, machine, level)
        energy += work_energy(tables, factory, machine, level, ticks)
        energy += idle_energy(tables, factory, machine, ticks)
    return energy


@inline
def is_dominated(insertions: Array, energies: Array, factory: int) -> bool:
    makespan, energy = insertions[factory] >> POSITION_BITS, energies[factory]
    for rival in range(len(energies)):
        rival_makespan = insertions[rival] >> POSITION_BITS
        no_worse = rival_makespan <= makespan and energies[rival] <= energy
        if no_worse and (rival_makespan < makespan or energies[rival] < energy):
            return True
    return False


@helper
def choose_factory(insertions: Array, energies: Array, stream: np.uint64, placed: int) -> int:
    """A random factory among those whose option no other dominates."""
    count = 0
    for factory in range(len(energies)):
        count += not is_dominated(insertions, energies, factory)
    skip = below(stream, Purpose.INSERTION, placed, count)
    for factory in range(len(energies)):
        skip -= not is_dominated(insertions, energies, factory)
        if skip < 0:
            break
    return factory


def dneh(
    tables: Tables, genes: Genes, draws: Draws, partial: Partial, start: int, stop: int,
    first: int, last: int, scratch: DnehScratch,
) -> None:  # fmt: skip
    factories, operations = tables.factories, tables.jobs * tables.machines
    insertions, energies, ticks, frontier = scratch
    for item in range(first, last):
        slot = partial.first_slot + item
        stream = stream_of(draws, slot)
        order, factory_of, speed = schedule_at(tables, genes, slot)
        bounds = partial.bounds[item * (factories + 1) :]
        completions = partial.completions[item * operations :]
        tails = partial.tails[item * operations :]

        for placed in range(start, stop):
            job, chosen, position = order[placed], placed, 0
            if placed >= factories or not can_make(tables, placed, job):
                for factory in range(factories):
                    if not can_make(tables, factory, job):
                        insertions[factory] = energies[factory] = NO_INSERTION
                        continue
                    sequence = order[bounds[factory] : bounds[factory + 1]]
                    insertions[factory] = best_insertion(
                        tables, factory, sequence, job, speed, completions, tails, ticks
                    )
                    energies[factory] = processing_energy(tables, factory, job, speed)
                chosen = choose_factory(insertions, energies, stream, placed)
                position = insertions[chosen] & (2**POSITION_BITS - 1)

            move_job(order, placed, bounds[chosen] + position)
            factory_of[job] = chosen
            for factory in range(chosen + 1, factories + 1):
                bounds[factory] += 1
            sequence = order[bounds[chosen] : bounds[chosen + 1]]
            find_completions(tables, chosen, sequence, speed, completions, position, frontier)
            find_tails(tables, chosen, sequence, speed, tails, position + 1, frontier)
