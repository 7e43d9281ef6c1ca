"""Take one factory's sequence out of a schedule with its durations, and put it back."""

from cpu_fallback.bundles import Tables
from cpu_fallback.common.shop import duration
from cpu_fallback.common.slots import Schedule
from cpu_fallback.toolkit.jit import Array, helper


@helper
def time_sequence(tables: Tables, factory: int, sequence: Array, speed: Array, ticks: Array) -> int:
    """Write the durations as [job][machine], and return their sum."""
    total = 0
    for position in range(len(sequence)):
        job = sequence[position]
        for machine in range(tables.machines):
            operation = job * tables.machines + machine
            ticks[operation] = own = duration(tables, factory, job, machine, speed[operation])
            total += max(own, 0)
    return total


@helper
def store_sequence(schedule: Schedule, factory: int, sequence: Array) -> None:
    """Into the places of the order that the factory's jobs have now."""
    count = 0
    for position in range(len(schedule.order)):
        if schedule.factory[schedule.order[position]] == factory:
            schedule.order[position] = sequence[count]
            count += 1
