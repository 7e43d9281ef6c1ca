"""Check a user's schedules, and score them in float64 from the user's own numbers.

Energy is summed job by job on each machine, then machine by machine, then factory by factory.
The kernel keeps the same order, and so rounds alike.
"""

from cpu_fallback.bundles import Genes, RealTables, Tables
from cpu_fallback.common.rules import DUE_DATES, SETUPS, SKIPS
from cpu_fallback.common.shop import (
    NO_FAMILY,
    setup_row,
    skips,
    start_time,
    switch_off_time,
    switch_on_time,
)
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import list_jobs
from cpu_fallback.evaluation.check import are_schedules, reject
from cpu_fallback.evaluation.scratch import MeasureScratch
from cpu_fallback.toolkit.jit import Array, helper


@helper
def measure_factory(
    tables: Tables,
    real: RealTables,
    factory: int,
    sequence: Array,
    speed: Array,
    scratch: MeasureScratch,
) -> tuple[float, float, float]:
    """The factory's last completion, its energy and its tardiness."""
    machines, first = tables.machines, factory * tables.machines
    free, used, last_family = scratch.free, scratch.used, scratch.family
    times, idle = real.times[first * tables.jobs :], real.idle_power[first:]
    power = real.processing_power[first * tables.levels :]
    for machine in range(machines):
        free[machine] = used[machine] = 0.0
        last_family[machine] = NO_FAMILY
    finish = tardiness = 0.0
    for position in range(len(sequence)):
        job = sequence[position]
        end, family = real.release_dates[job], tables.family[job]
        for machine in range(machines):
            if skips(tables, factory, job, machine):
                continue
            if SETUPS:
                row = setup_row(tables, factory, last_family[machine], family)
                free[machine] += real.setup_times[row + machine]
                used[machine] += real.setup_power[first + machine] * real.setup_times[row + machine]
            level, is_on = speed[job * machines + machine], last_family[machine] != NO_FAMILY
            time = times[job * machines + machine] / real.speeds[level]
            start = start_time(end, free[machine])
            wait = start - (free[machine] if is_on else switch_on_time(tables, start))
            used[machine] += power[machine * tables.levels + level] * time + idle[machine] * wait
            free[machine] = end = start + time
            last_family[machine] = family
        finish = max(finish, end)
        if DUE_DATES:
            tardiness += max(end - real.due_dates[job], 0.0)
    energy = 0.0
    for machine in range(machines):
        if not SKIPS or last_family[machine] != NO_FAMILY:
            wait = switch_off_time(tables, free[machine], finish) - free[machine]
            energy += used[machine] + idle[machine] * wait
    return finish, energy, tardiness


def measure(
    tables: Tables, real: RealTables, genes: Genes, objectives: Array, tardiness: Array,
    invalid: Array, first: int, last: int, scratch: MeasureScratch,
) -> None:  # fmt: skip
    for row in range(first, last):
        if not are_schedules(tables, genes, row, row + 1, scratch.seen):
            reject(objectives, invalid, row)
            continue
        schedule = schedule_at(tables, genes, row)
        makespan = energy = late = 0.0
        for factory in range(tables.factories):
            sequence = list_jobs(schedule, factory, scratch.jobs)
            own = measure_factory(tables, real, factory, sequence, schedule.speed, scratch)
            makespan, energy, late = max(makespan, own[0]), energy + own[1], late + own[2]
        objectives[2 * row], objectives[2 * row + 1] = makespan, energy
        if DUE_DATES:
            tardiness[row] = late
