"""The shop model: when an operation starts, how long it takes, and what energy a factory uses.

Every step builds on these functions. docs/design.md lists what else a new rule of the shop must
change. An operation's number is `job * machines + machine`.

A factory's energy has two parts. Each machine draws its idle power for as long as it is switched
on, which is its standby energy. Each operation adds its work energy: what it draws above that.

The functions named `lane_...` do the same for a vector, with an individual in each lane.
"""

from cpu_fallback.toolkit.jit import Array, Bundle, Time, Vector, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    add_products,
    gather,
    load,
    multiply_high,
    pick,
    splat,
)


@inline
def start_time(job_ready: Time, machine_free: Time) -> Time:
    """An operation starts when its job has left the machine before, and its own machine is free.

    In the mirrored shop, where jobs and machines come in reverse, the same rule gives tails.
    """
    return max(job_ready, machine_free)


@inline
def switch_on_time(tables: Bundle, first_start: Time) -> Time:
    """A machine is on from its first operation, or from 0 under the idle rule `makespan`."""
    return first_start * (1 - tables.idle_to_makespan)


@inline
def switch_off_machine(tables: Bundle, machine: int) -> int:
    """The machine whose last completion switches this one off: itself, or the factory's last."""
    return tables.machines - 1 if tables.idle_to_makespan else machine


@inline
def duration(tables: Bundle, factory: int, operation: int, level: int) -> int:
    slowest = tables.slowest[factory * tables.jobs * tables.machines + operation]
    return (slowest * tables.pace[level]) >> 31


@inline
def power_row(tables: Bundle, factory: int, machine: int) -> int:
    return (factory * tables.machines + machine) * tables.levels


@inline
def idle_power(tables: Bundle, factory: int, machine: int) -> int:
    return tables.idle_power[factory * tables.machines + machine]


@inline
def work_power(tables: Bundle, factory: int, machine: int, level: int) -> int:
    return tables.net_power[power_row(tables, factory, machine) + level]


@inline
def work_energy(tables: Bundle, factory: int, machine: int, level: int, ticks: int) -> int:
    return ticks * work_power(tables, factory, machine, level)


@inline
def idle_energy(tables: Bundle, factory: int, machine: int, ticks: int) -> int:
    return ticks * idle_power(tables, factory, machine)


@inline
def standby_energy(tables: Bundle, factory: int, first_job: Array, last_job: Array) -> int:
    """Of all machines, from the completions of the factory's first and last jobs, by machine."""
    energy = first_start = 0
    for machine in range(tables.machines):
        off = last_job[switch_off_machine(tables, machine)]
        energy += idle_energy(tables, factory, machine, off - switch_on_time(tables, first_start))
        first_start = first_job[machine]
    return energy


@inline
def by_level(table: Array, start: int, levels: Vector, few_levels: bool) -> Vector:
    """`table[start + level]` for the low byte of each lane. Few levels fit in one vector."""
    if few_levels:
        return pick(table, start, levels)
    return gather(table, start, levels & 0xFF)


@inline
def lane_duration(tables: Bundle, twice_slowest: Vector, level: Vector, few_levels: bool) -> Vector:
    return multiply_high(twice_slowest, by_level(tables.pace, 0, level, few_levels))


@inline
def lane_work_energy(
    tables: Bundle, factory: int, machine: int, level: Vector, ticks: Vector, few_levels: bool,
    energy: Vector,
) -> Vector:  # fmt: skip
    """Added to `energy`, which is 64-bit totals."""
    power = by_level(tables.net_power, power_row(tables, factory, machine), level, few_levels)
    return add_products(energy, ticks, power)


@inline
def lane_standby_energy(
    tables: Bundle, factory: int, first_job: Array, last_job: Array, energy: Vector
) -> Vector:
    """Added to `energy`, which is 64-bit totals. The completions are [machine][lane]."""
    first_start = splat(0)
    for machine in range(tables.machines):
        off = load(last_job, switch_off_machine(tables, machine) * LANES)
        ticks = off - switch_on_time(tables, first_start)
        energy = add_products(energy, ticks, idle_power(tables, factory, machine))
        first_start = load(first_job, machine * LANES)
    return energy
