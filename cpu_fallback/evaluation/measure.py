"""Check a user's schedules, and score them in float64 from the user's own numbers.

Energy is summed job by job on each machine, then machine by machine, then factory by factory.
The kernel keeps the same order, and so rounds alike.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, RealTables, Tables
from cpu_fallback.common.rules import DUE_DATES, SETUPS, SKIPS, UNBUFFERED
from cpu_fallback.common.shop import (
    FLOW_TIME,
    NO_FAMILY,
    SKIP,
    first_start_of,
    is_skip,
    setup_row,
    skips,
    switch_off_time,
    switch_on_time,
)
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import list_jobs
from cpu_fallback.common.walk import FORWARD, Operation, walk, walk_and_return
from cpu_fallback.evaluation.check import are_schedules, reject
from cpu_fallback.evaluation.scratch import MeasureScratch
from cpu_fallback.toolkit.jit import Array, helper, with_methods


@with_methods
class EnergyWalker(NamedTuple):
    """Adds each operation's energy to its machine's, with that of the set-up and wait before it."""

    real: RealTables
    scratch: MeasureScratch
    factory: int
    job: int
    speed: Array  # [machine]

    def setup_before(self, tables: Tables, machine: int) -> float:
        last, family = self.scratch.family[machine], tables.family[self.job]
        row = setup_row(tables, self.factory, last, family)
        return self.real.setup_times[row + machine]

    def machine_free(self, tables: Tables, machine: int) -> float:
        free = self.scratch.free[machine]
        return free + self.setup_before(tables, machine) if SETUPS else free

    def ticks_on(self, tables: Tables, machine: int, start: float) -> float:
        if skips(tables, self.factory, self.job, machine):
            return float(SKIP)
        operation = (self.factory * tables.jobs + self.job) * tables.machines + machine
        return self.real.times[operation] / self.real.speeds[self.speed[machine]]

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        machine, time, free, start, end = operation
        if is_skip(time):
            return
        real, scratch, column = self.real, self.scratch, self.factory * tables.machines + machine
        setup = self.setup_before(tables, machine) if SETUPS else 0.0
        if SETUPS:
            scratch.used[machine] += real.setup_power[column] * setup
        if UNBUFFERED:
            free, scratch.last_end[machine] = scratch.last_end[machine] + setup, start + time
        wait = start - free
        if scratch.family[machine] == NO_FAMILY:
            wait = first_start_of(start, setup)
            wait -= switch_on_time(tables, wait)
        power = real.processing_power[column * tables.levels + self.speed[machine]]
        scratch.used[machine] += power * time + real.idle_power[column] * wait
        scratch.free[machine], scratch.family[machine] = end, tables.family[self.job]

    def hold(self, machine: int, ticks: float, start: float) -> None:
        if not is_skip(ticks):
            self.scratch.free[machine] = start

    def held_start(self, machine: int) -> float:
        return self.scratch.free[machine]

    def most_wait(self, tables: Tables, machine: int) -> float:
        return self.real.max_waits[self.factory * tables.machines + machine]


@helper
def measure_factory(
    tables: Tables, real: RealTables, factory: int, sequence: Array, speed: Array,
    scratch: MeasureScratch,
) -> tuple[float, float, float, float]:  # fmt: skip
    """The factory's last completion, its energy, its tardiness and its flow time."""
    machines, idle = tables.machines, real.idle_power[factory * tables.machines :]
    free, used, last_family = scratch.free, scratch.used, scratch.family
    for machine in range(machines):
        free[machine], used[machine] = real.machine_ready[factory * machines + machine], 0.0
        last_family[machine] = NO_FAMILY
    finish = tardiness = flow = 0.0
    for position in range(len(sequence)):
        job = sequence[position]
        walker = EnergyWalker(real, scratch, factory, job, speed[job * machines :])
        if UNBUFFERED:
            end = walk_and_return(tables, walker, factory, FORWARD, real.release_dates[job])
        else:
            end, _ = walk(tables, walker, FORWARD, real.release_dates[job], None)
        finish = max(finish, end)
        if DUE_DATES:
            tardiness += real.weights[job] * max(end - real.due_dates[job], 0.0)
            flow += real.weights[job] * (end - real.release_dates[job])
    energy, ends = 0.0, scratch.last_end if UNBUFFERED else free
    for machine in range(machines):
        if not SKIPS or last_family[machine] != NO_FAMILY:
            wait = switch_off_time(tables, ends[machine], finish) - ends[machine]
            energy += used[machine] + idle[machine] * wait
    return finish, energy, tardiness, flow


def measure(
    tables: Tables, real: RealTables, genes: Genes, objectives: Array, tardiness: Array,
    flow_time: Array, invalid: Array, first: int, last: int, scratch: MeasureScratch,
) -> None:  # fmt: skip
    for row in range(first, last):
        if not are_schedules(tables, genes, row, row + 1, scratch.seen):
            reject(objectives, invalid, row)
            continue
        schedule = schedule_at(tables, genes, row)
        makespan = energy = late = flow = 0.0
        for factory in range(tables.factories):
            sequence = list_jobs(schedule, factory, scratch.jobs)
            own = measure_factory(tables, real, factory, sequence, schedule.speed, scratch)
            makespan, energy, late = max(makespan, own[0]), energy + own[1], late + own[2]
            flow += own[3]
        objectives[2 * row], objectives[2 * row + 1] = makespan, energy
        if DUE_DATES:
            tardiness[row] = late
        if DUE_DATES and tables.objective == FLOW_TIME:
            flow_time[row] = flow
