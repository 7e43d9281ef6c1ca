"""The random part of the start."""

from cpu_fallback.bundles import Draws, Genes, Tables
from cpu_fallback.common.random import CERTAIN, Purpose, below, stream_of
from cpu_fallback.common.shop import can_make, eligible_factory
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.operators.scratch import RandomiseScratch
from cpu_fallback.toolkit.jit import Array, helper
from cpu_fallback.toolkit.span import copy

DNEH, FASTEST, SLOWEST, RANDOM, BALANCED = range(5)


@helper
def balance(tables: Tables, order: Array, factory: Array, loads: Array) -> None:
    """Give each job in turn to the first factory with the least work, of those that can make it."""
    for home in range(tables.factories):
        loads[home] = 0
    for position in range(tables.jobs):
        job = order[position]
        idlest = eligible_factory(tables, job, 0)
        for home in range(tables.factories):
            idlest = home if loads[home] < loads[idlest] and can_make(tables, home, job) else idlest
        factory[job] = idlest
        for machine in range(tables.machines):
            ticks = tables.slowest[(idlest * tables.jobs + job) * tables.machines + machine]
            loads[idlest] += max(ticks, 0)


def randomise(
    tables: Tables, genes: Genes, draws: Draws, longest_first: Array, start_rule: int, part: int,
    population: int, first: int, last: int, scratch: RandomiseScratch,
) -> None:  # fmt: skip
    for slot in range(first, last):
        stream = stream_of(draws, slot)
        kind = start_rule if slot < part else slot // part if slot < 3 * part else RANDOM
        order, factory, speed = schedule_at(tables, genes, slot)

        copy(longest_first, order)
        if kind != DNEH:
            for position in range(tables.jobs - 1, 0, -1):
                other = below(stream, Purpose.SHUFFLE, position, position + 1)
                order[position], order[other] = order[other], order[position]
        for job in range(tables.jobs):
            drawn = below(stream, Purpose.FACTORY, job, tables.factories)
            factory[job] = eligible_factory(tables, job, drawn)
        if kind == BALANCED:
            balance(tables, order, factory, scratch.loads)

        # DNEH's individuals aim at mean levels spread evenly over the range, and each rounds
        # its own up or down at random, operation by operation.
        top = tables.levels - 1
        mean = top * CERTAIN if kind == FASTEST else 0
        if kind == DNEH:
            mean = top * CERTAIN * slot // (part - 1) if part > 1 else top * CERTAIN // 2
        for operation in range(tables.jobs * tables.machines):
            if kind >= RANDOM:
                speed[operation] = below(stream, Purpose.SPEED, operation, tables.levels)
            else:
                noise = below(stream, Purpose.SPEED, operation, CERTAIN)
                speed[operation] = (mean + noise) // CERTAIN
