"""The three mutations, all applied at once."""

import numpy as np

from cpu_fallback.random import Purpose, below, other_than
from cpu_fallback.shop import Schedule
from cpu_fallback.toolkit.jit import Bundle, helper


@helper
def mutate(tables: Bundle, schedule: Schedule, stream: np.uint64) -> None:
    order, factory, speed = schedule

    here = below(stream, Purpose.MUTATION, 0, tables.jobs)
    there = other_than(stream, Purpose.MUTATION, 1, tables.jobs, here)
    order[here], order[there] = order[there], order[here]

    job = below(stream, Purpose.MUTATION, 2, tables.jobs)
    factory[job] = other_than(stream, Purpose.MUTATION, 3, tables.factories, factory[job])

    operation = below(stream, Purpose.MUTATION, 4, tables.jobs * tables.machines)
    speed[operation] = other_than(stream, Purpose.MUTATION, 5, tables.levels, speed[operation])
