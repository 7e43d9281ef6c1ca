"""The three mutations, all applied at once."""

import numpy as np

from cpu_fallback.bundles import Tables
from cpu_fallback.common.random import Purpose, below, other_than
from cpu_fallback.common.shop import eligible_factory
from cpu_fallback.common.slots import Schedule
from cpu_fallback.toolkit.jit import Array, helper, inline


@inline
def swap_any_two(order: Array, stream: np.uint64) -> None:
    here = below(stream, Purpose.MUTATION, 0, len(order))
    there = other_than(stream, Purpose.MUTATION, 1, len(order), here)
    order[here], order[there] = order[there], order[here]


@helper
def mutate(tables: Tables, schedule: Schedule, stream: np.uint64) -> None:
    order, factory, speed = schedule

    swap_any_two(order, stream)

    job = below(stream, Purpose.MUTATION, 2, tables.jobs)
    other = other_than(stream, Purpose.MUTATION, 3, tables.factories, factory[job])
    factory[job] = eligible_factory(tables, job, other)

    operation = below(stream, Purpose.MUTATION, 4, tables.jobs * tables.machines)
    speed[operation] = other_than(stream, Purpose.MUTATION, 5, tables.levels, speed[operation])
