"""Choose speeds in one walk, so that each machine keeps the pace that its load needs."""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Subpopulation, Tables
from cpu_fallback.common.shop import duration, pace_row, power_row
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import list_jobs
from cpu_fallback.common.walk import FORWARD, Operation, walk
from cpu_fallback.large.scratch import Pacing, PacingScratch
from cpu_fallback.toolkit.jit import Array, helper, inline, with_methods


@with_methods
class PacingWalker(NamedTuple):
    """Of a machine's two levels, takes the one that leaves it nearer to being on pace."""

    pacing: Pacing
    factory: int
    job: int
    slowest: Array  # [machine]: the job's ticks
    speed: Array  # [machine]: its levels, which are written

    def machine_free(self, tables: Tables, machine: int) -> int:
        return self.pacing.free[machine]

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        pacing = self.pacing
        pacing.on_pace[machine] += self.slowest[machine] * pacing.pace[machine] >> 30
        long = duration(tables, self.factory, self.job, machine, pacing.slower[machine])
        short = duration(tables, self.factory, self.job, machine, pacing.faster[machine])
        hurries = int(start + ((long + short) >> 1) >= pacing.on_pace[machine])
        rise = pacing.faster[machine] - pacing.slower[machine]
        self.speed[machine] = pacing.slower[machine] + hurries * rise  # a branch would often miss
        return long + hurries * (short - long)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        self.pacing.free[operation.machine] = operation.end


@inline
def slowest_row(tables: Tables, factory: int, job: int) -> Array:
    return tables.slowest[(factory * tables.jobs + job) * tables.machines :]


@helper
def find_lag(tables: Tables, factory: int, sequence: Array, deadline: int, load: Array) -> int:
    """Sum the loads. Return how far a machine is to run behind the last: half an operation."""
    for machine in range(tables.machines):
        load[machine] = 0
    for position in range(len(sequence)):
        slowest = slowest_row(tables, factory, sequence[position])
        for machine in range(tables.machines):
            load[machine] += slowest[machine]
    total, busiest = 0, 1
    for machine in range(tables.machines):
        total, busiest = total + load[machine], max(busiest, load[machine])
    mean_busy_time = deadline * (total // tables.machines) // busiest
    return mean_busy_time // (2 * len(sequence) + tables.machines)


@helper
def choose_mix(
    tables: Tables, ladders: Array, factory: int, machine: int, window: int, pacing: Pacing
) -> None:
    """Find the pace that fills the window, and the rungs on either side of it."""
    ladder = ladders[power_row(tables, factory, machine) :]
    paces = tables.pace[pace_row(tables, factory, machine) :]
    pace, rung = min((window << 30) // max(pacing.load[machine], 1), 2**30), 0
    while rung < tables.levels - 1 and paces[ladder[rung]] >> 1 > pace:
        rung += 1
    pacing.pace[machine] = pace
    pacing.slower[machine], pacing.faster[machine] = ladder[max(rung - 1, 0)], ladder[rung]


def pace_machines(
    tables: Tables, genes: Genes, members: Subpopulation, ladders: Array,
    first: int, last: int, scratch: PacingScratch,
) -> None:  # fmt: skip
    machines, pacing = tables.machines, scratch.machines
    for item in range(first, last):
        member, factory = divmod(item, tables.factories)
        schedule = schedule_at(tables, genes, members.first_slot + member)
        sequence = list_jobs(schedule, factory, scratch.jobs)
        deadline = max(members.deadline[member], 0)
        lag = find_lag(tables, factory, sequence, deadline, pacing.load)
        for machine in range(machines):
            choose_mix(tables, ladders, factory, machine, deadline - (machines - 1) * lag, pacing)
            pacing.on_pace[machine], pacing.free[machine] = machine * lag, 0
        for position in range(len(sequence)):
            job = sequence[position]
            slowest, speed = slowest_row(tables, factory, job), schedule.speed[job * machines :]
            walk(tables, PacingWalker(pacing, factory, job, slowest, speed), FORWARD, 0, None)
