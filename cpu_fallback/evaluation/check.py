"""Tell whether a user's rows are schedules, before anything is indexed by them."""

import numpy as np

from cpu_fallback.bundles import Genes, Tables
from cpu_fallback.common.rules import (
    ELIGIBILITY,
    ELIGIBILITY_BIT,
    MACHINE_SPEEDS,
    MACHINE_SPEEDS_BIT,
)
from cpu_fallback.common.shop import can_make, has_speed, skips
from cpu_fallback.toolkit.jit import Array, helper, inline


@inline
def highest_byte(values: Array) -> int:
    highest = np.uint8(0)
    for index in range(len(values)):
        highest = max(highest, np.uint8(values[index]))
    return int(highest)


@inline
def is_allowed(tables: Tables, genes: Genes, row: int) -> bool:
    """Whether each job's factory can make it, at speeds that its machines have."""
    allowed, speed = True, genes.speed[row * genes.stride :]
    for job in range(tables.jobs):
        factory = genes.factory[row * tables.jobs + job]
        allowed &= can_make(tables, factory, job)
        for machine in range(tables.machines if tables.rules & MACHINE_SPEEDS_BIT else 0):
            level = speed[job * tables.machines + machine]
            allowed &= has_speed(tables, factory, machine, level) | skips(
                tables, factory, job, machine
            )
    return allowed


@helper
def are_schedules(tables: Tables, genes: Genes, first: int, last: int, seen: Array) -> bool:
    """Rows are checked together, so that the loops are long. `seen` is a byte for each job."""
    jobs, order = tables.jobs, genes.order[first * tables.jobs : last * tables.jobs]
    highest_job = np.uint32(0)
    for index in range(len(order)):
        highest_job = max(highest_job, np.uint32(order[index]))
    if (
        highest_job >= jobs
        or highest_byte(genes.factory[first * jobs : last * jobs]) >= tables.factories
        or highest_byte(genes.speed[first * genes.stride : last * genes.stride]) >= tables.levels
    ):
        return False
    # This takes as long as decoding, so it is skipped where only the build has these rules.
    if (ELIGIBILITY or MACHINE_SPEEDS) and tables.rules & (ELIGIBILITY_BIT | MACHINE_SPEEDS_BIT):
        for row in range(first, last):
            if not is_allowed(tables, genes, row):
                return False

    missing = seen[: len(order)]
    for index in range(len(missing)):
        missing[index] = 1
    for row in range(last - first):
        own_order, own_missing = order[row * jobs :], missing[row * jobs :]
        for position in range(jobs):
            own_missing[own_order[position]] = 0
    return highest_byte(missing) == 0


@inline
def reject(objectives: Array, invalid: Array, row: int) -> None:
    objectives[2 * row] = objectives[2 * row + 1] = np.nan
    invalid[0] = 1
