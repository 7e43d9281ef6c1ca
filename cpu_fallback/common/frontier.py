"""Pass one schedule's jobs through a factory's machines. `machines.py` does so for a vector."""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.rules import SETUPS
from cpu_fallback.common.scratch import Frontier
from cpu_fallback.common.shop import NO_FAMILY, duration, setup_time, unless_skipped
from cpu_fallback.common.walk import FORWARD, Operation
from cpu_fallback.toolkit.jit import Array, inline


class Passage(NamedTuple):
    """One job, on its way past a frontier."""

    frontier: Frontier
    factory: int
    job: int
    family: int
    speed: Array  # [machine]: its levels
    onward: int


@inline
def clear_frontier(frontier: Frontier) -> None:
    for machine in range(len(frontier.free)):
        frontier.free[machine], frontier.family[machine] = 0, NO_FAMILY


@inline
def passage_of(
    tables: Tables, frontier: Frontier, factory: int, job: int, speed: Array, onward: int
) -> Passage:
    own_speed = speed[job * tables.machines :]
    return Passage(frontier, factory, job, tables.family[job], own_speed, onward)


@inline
def set_up_at(tables: Tables, passage: Passage, machine: int) -> int:
    """When the machine is free, and set up for the job."""
    last, family = passage.frontier.family[machine], passage.family
    before, after = (last, family) if passage.onward == FORWARD else (family, last)
    setup = setup_time(tables, passage.factory, machine, before, after)
    return passage.frontier.free[machine] + setup


@inline
def own_ticks(tables: Tables, passage: Passage, machine: int) -> int:
    return duration(tables, passage.factory, passage.job, machine, passage.speed[machine])


@inline
def occupy(passage: Passage, operation: Operation) -> None:
    """Move the frontier past an operation. Skips come at random, so no branch depends on one."""
    (free, family), machine = passage.frontier, operation.machine
    free[machine] = unless_skipped(operation.ticks, operation.end, free[machine])
    if SETUPS:
        family[machine] = unless_skipped(operation.ticks, passage.family, family[machine])
