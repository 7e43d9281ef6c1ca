"""The three mutations."""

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


@inline
def change_a_factory(tables: Tables, factory: Array, stream: np.uint64) -> None:
    job = below(stream, Purpose.MUTATION, 2, tables.jobs)
    other = other_than(stream, Purpose.MUTATION, 3, tables.factories, factory[job])
    factory[job] = eligible_factory(tables, job, other)


@inline
def change_a_speed(tables: Tables, speed: Array, stream: np.uint64) -> None:
    operation = below(stream, Purpose.MUTATION, 4, tables.jobs * tables.machines)
    speed[operation] = other_than(stream, Purpose.MUTATION, 5, tables.levels, speed[operation])


@helper
def mutate(tables: Tables, schedule: Schedule, stream: np.uint64) -> None:
    swap_any_two(schedule.order, stream)
    change_a_factory(tables, schedule.factory, stream)
    change_a_speed(tables, schedule.speed, stream)
