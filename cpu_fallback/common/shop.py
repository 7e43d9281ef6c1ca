"""The shop model: a job's dates, how long an operation takes, and what energy a factory uses.

Every step builds on these functions, and on `walk.py`, which says when operations start.
An operation's number is `job * machines + machine`.

A factory's energy has three parts. Each machine draws its idle power for as long as it is switched
on, which is its standby energy. Each operation adds its work energy, which is what it draws above
that, and each set-up adds its own in the same way.

A machine's first set-up is from NO_FAMILY. It begins at time 0, and includes the wait until the
machine is ready, so no walk needs to know of that wait. Its energy is taken off again at the end.

The functions named `lane_...` do the same for a vector, with an individual in each lane.
"""

import numpy as np

from cpu_fallback.bundles import Tables
from cpu_fallback.common.normalisation import LATE
from cpu_fallback.common.rules import (
    BUSY_MACHINES,
    DUE_DATES,
    DUE_DATES_BIT,
    ELIGIBILITY,
    MACHINE_SPEEDS,
    RELEASE_DATES,
    RELEASE_DATES_BIT,
    SETUPS,
    SKIPS,
)
from cpu_fallback.toolkit.jit import Array, Time, Vector, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    add_products,
    by_sign,
    gather,
    load,
    maximum,
    multiply_high,
    pick,
    splat,
)

SKIP = -1  # the ticks of an operation that is skipped
NO_FAMILY = 0  # of a machine that no job has visited yet
UNVISITED = 2**31 - 1  # the first start of such a machine
MAKESPAN, TARDINESS, FLOW_TIME = range(3)  # the objectives
NO_WORK = SKIP if SKIPS else 0  # the ticks of an operation that changes nothing


@inline
def padded(words: int) -> int:
    """Rounded up to a multiple of four, so that rows of that length can be read four at a time."""
    return (words + 3) & -4


@inline
def release_date(tables: Tables, job: int) -> int:
    """When the job is ready for its first machine."""
    return tables.release_dates[job] if RELEASE_DATES else 0


@inline
def due_margin(tables: Tables, job: int, deadline: int) -> int:
    """How long before the deadline the job must end. It is the mirrored shop's release date."""
    return max(deadline - tables.due_dates[job], 0) if DUE_DATES else 0


@inline
def skips(tables: Tables, factory: int, job: int, machine: int) -> bool:
    return SKIPS and tables.slowest[(factory * tables.jobs + job) * tables.machines + machine] < 0


@inline
def can_make(tables: Tables, factory: int, job: int) -> bool:
    return tables.eligible[factory * tables.jobs + job] != 0 if ELIGIBILITY else True


@inline
def eligible_factory(tables: Tables, job: int, factory: int) -> int:
    """Repair a job's factory: take the first from this one on, in a ring, that can make it."""
    while not can_make(tables, factory, job):
        factory = factory + 1 if factory + 1 < tables.factories else 0
    return factory


@inline
def setup_row(tables: Tables, factory: Time, before: Time, after: Time) -> Time:
    """Where the machines' set-ups between two families start in their table."""
    pitch = padded(tables.machines)
    return factory * tables.setup_stride + (before * tables.families + after) * pitch


@inline
def setup_time(tables: Tables, factory: int, machine: int, before: int, after: int) -> int:
    """Between two families that follow each other on the machine."""
    return tables.setup_ticks[setup_row(tables, factory, before, after) + machine] if SETUPS else 0


@inline
def ready_time(tables: Tables, factory: int, machine: int) -> int:
    """How much of the machine's first set-up is only a wait."""
    if BUSY_MACHINES:
        return tables.release_dates[tables.jobs + factory * tables.machines + machine]
    return 0


@inline
def max_wait(tables: Tables, factory: int, machine: int) -> int:
    """The longest that a job may wait after the machine. Only for builds that are UNBUFFERED."""
    row = tables.factories + factory
    return tables.release_dates[tables.jobs + row * tables.machines + machine]


@inline
def is_blocking(tables: Tables, factory: int, machine: int) -> bool:
    """Likewise, whether a job holds the machine until its next operation starts."""
    row = 2 * tables.factories + factory
    return tables.release_dates[tables.jobs + row * tables.machines + machine] != 0


@inline
def first_start_of(start: Time, setup: Time) -> Time:
    """A machine is switched on for its first set-up."""
    return start - setup if BUSY_MACHINES else start


@inline
def switch_on_time(tables: Tables, first_start: Time) -> Time:
    """A machine is on from its first operation, or from 0 under the idle rule `makespan`."""
    return first_start * (1 - tables.idle_to_makespan)


@inline
def switch_off_time(tables: Tables, last_end: Time, finish: Time) -> Time:
    """It is on until its last operation ends, or until its factory finishes."""
    return finish if tables.idle_to_makespan else last_end


@inline
def switch_off_group(tables: Tables, machine: int) -> int:
    """Machines that switch off together share a number, which is that of the last of them."""
    return tables.machines - 1 if tables.idle_to_makespan else machine


@inline
def power_row(tables: Tables, factory: int, machine: int) -> int:
    return (factory * tables.machines + machine) * tables.levels


@inline
def pace_row(tables: Tables, factory: int, machine: int) -> int:
    return power_row(tables, factory, machine) if MACHINE_SPEEDS else 0


@inline
def has_speed(tables: Tables, factory: int, machine: int, level: int) -> bool:
    return tables.pace[pace_row(tables, factory, machine) + level] != 0


@inline
def top_level(tables: Tables, factory: int, machine: int) -> int:
    """In a search, any level above this one repeats it."""
    if MACHINE_SPEEDS:
        return tables.top_level[factory * tables.machines + machine]
    return tables.levels - 1


@inline
def duration(tables: Tables, factory: int, job: int, machine: int, level: int) -> int:
    """SKIP where the operation is skipped."""
    slowest = tables.slowest[(factory * tables.jobs + job) * tables.machines + machine]
    ticks = (slowest * tables.pace[pace_row(tables, factory, machine) + level]) >> 31
    return ticks | slowest >> 31 if SKIPS else ticks


@inline
def idle_power(tables: Tables, factory: int, machine: int) -> int:
    return tables.idle_power[factory * tables.machines + machine]


@inline
def work_power(tables: Tables, factory: int, machine: int, level: int) -> int:
    return tables.net_power[power_row(tables, factory, machine) + level]


@inline
def work_energy(tables: Tables, factory: int, machine: int, level: int, ticks: int) -> int:
    return ticks * work_power(tables, factory, machine, level)


@inline
def idle_energy(tables: Tables, factory: int, machine: int, ticks: int) -> int:
    return ticks * idle_power(tables, factory, machine)


@inline
def standby_energy(
    tables: Tables, factory: int, machine: int, first_start: int, last_end: int, finish: int
) -> int:
    """Of a machine that some job visits."""
    ticks = switch_off_time(tables, last_end, finish) - switch_on_time(tables, first_start)
    return idle_energy(tables, factory, machine, ticks)


@inline
def scores_of(
    tables: Tables, makespan: int, energy: int, tardiness: int, flow: int
) -> tuple[int, int]:
    """What selection sees of a schedule with these figures."""
    first, excess = makespan, max(makespan - tables.most_makespan, 0)
    if tables.objective != MAKESPAN:
        total = tardiness if tables.objective == TARDINESS else flow
        first = (total + (1 << tables.sum_shift) - 1) >> tables.sum_shift
    excess += 0 if tables.objective == TARDINESS else tardiness
    return (LATE + first, late_score(excess, energy)) if excess > 0 else (first, energy)


@inline
def late_score(tardiness: int, energy: int) -> int:
    """What selection sees of a late schedule: more than any energy, and first by tardiness."""
    return int(1 << 61 | _float_bits(tardiness) << 30 | _float_bits(energy) >> 1)


@inline
def _float_bits(value: int) -> np.int64:
    return np.int64(np.float32(value).view(np.int32))


@inline
def is_skip(ticks: float) -> bool:
    return SKIPS and ticks < 0


@inline
def unless_skipped(ticks: Time, visited: Time, skipped: Time) -> Time:
    """A job passes by a machine that it skips, and neither one's time changes."""
    return by_sign(ticks, skipped, visited) if SKIPS else visited


@inline
def lane_release_date(tables: Tables, job: Vector) -> Vector:
    if RELEASE_DATES and tables.rules & RELEASE_DATES_BIT:
        return gather(tables.release_dates, 0, job)
    return splat(0)


@inline
def lane_due_margin(tables: Tables, job: Vector, deadline: Vector) -> Vector:
    if DUE_DATES and tables.rules & DUE_DATES_BIT:
        return maximum(deadline - gather(tables.due_dates, 0, job), 0)
    return splat(0)


@inline
def lane_tardiness(tables: Tables, job: Vector, completion: Vector) -> Vector:
    return lane_due_margin(tables, job, completion)


@inline
def weight_of(tables: Tables, job: int) -> int:
    return tables.family[tables.jobs + job]


@inline
def lane_weight(tables: Tables, job: Vector) -> Vector:
    return gather(tables.family, tables.jobs, job) if tables.is_weighted else splat(1)


@inline
def lane_can_make(tables: Tables, factory: Vector, job: Vector) -> Vector:
    if ELIGIBILITY:
        return gather(tables.eligible, 0, factory * tables.jobs + job) & 0xFF != 0
    return splat(-1)


@inline
def by_level(table: Array, start: int, levels: Vector, few_levels: bool) -> Vector:
    """`table[start + level]` for the low byte of each lane. Few levels fit in one vector."""
    if few_levels:
        return pick(table, start, levels)
    return gather(table, start, levels & 0xFF)


@inline
def lane_duration(
    tables: Tables, factory: int, machine: int, twice_slowest: Vector, level: Vector,
    few_levels: bool,
) -> Vector:  # fmt: skip
    """Below zero where the operation is skipped."""
    pace = by_level(tables.pace, pace_row(tables, factory, machine), level, few_levels)
    ticks = multiply_high(twice_slowest, pace)
    return ticks | twice_slowest >> 31 if SKIPS else ticks


@inline
def lane_work_energy(
    tables: Tables, factory: int, machine: int, level: Vector, ticks: Vector, few_levels: bool,
    energy: Vector,
) -> Vector:  # fmt: skip
    """Added to `energy`, which is 64-bit totals. The same goes for the next two."""
    power = by_level(tables.net_power, power_row(tables, factory, machine), level, few_levels)
    return add_products(energy, maximum(ticks, 0) if SKIPS else ticks, power)


@inline
def lane_setup_energy(tables: Tables, factory: int, setups: Array, energy: Vector) -> Vector:
    """`setups` is [machine][lane]: all the time that each machine spends on them."""
    for machine in range(tables.machines if SETUPS else 0):
        power = tables.net_setup_power[factory * tables.machines + machine]
        energy = add_products(energy, load(setups, machine * LANES), power)
    return energy


@inline
def lane_standby_energy(
    tables: Tables, factory: int, first_starts: Array, last_ends: Array, energy: Vector
) -> Vector:
    """Of all machines. The times are [machine][lane]."""
    finish = lane_finish(tables, last_ends)
    for machine in range(tables.machines):
        first_start = load(first_starts, machine * LANES)
        last_end = load(last_ends, machine * LANES)
        ticks = switch_off_time(tables, last_end, finish) - switch_on_time(tables, first_start)
        if SKIPS:
            ticks &= first_start != UNVISITED
        energy = add_products(energy, ticks, idle_power(tables, factory, machine))
    return lane_less_waiting(tables, factory, first_starts, energy)


@inline
def lane_less_waiting(tables: Tables, factory: int, first_starts: Array, energy: Vector) -> Vector:
    """Take off what set-up and standby energy count for the wait until each machine is ready."""
    for machine in range(tables.machines if BUSY_MACHINES else 0):
        wait = ready_time(tables, factory, machine)
        if wait > 0:
            power = tables.net_setup_power[factory * tables.machines + machine]
            power += switch_on_time(tables, idle_power(tables, factory, machine))
            is_visited = load(first_starts, machine * LANES) != UNVISITED
            energy = add_products(energy, is_visited & -wait, power)
    return energy


@inline
def lane_finish(tables: Tables, last_ends: Array) -> Vector:
    """A factory's last completion. Unless jobs skip machines, that is on its last machine."""
    finish = load(last_ends, (tables.machines - 1) * LANES)
    for machine in range(tables.machines - 1 if SKIPS else 0):
        finish = maximum(finish, load(last_ends, machine * LANES))
    return finish
