"""Each operation's completion and slack."""

import numpy as np

from cpu_fallback.bundles import Rows, Tables, Units
from cpu_fallback.common.rules import UNBUFFERED
from cpu_fallback.common.shop import duration, is_skip
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import (
    find_completions,
    find_starts,
    find_tails,
    finish_time,
    job_ready,
    list_jobs,
)
from cpu_fallback.engine.population import time_in
from cpu_fallback.engine.scratch import TimingScratch
from cpu_fallback.toolkit.jit import Array, inline


@inline
def end_from_starts(
    tables: Tables, factory: int, sequence: Array, speed: Array, starts: Array, ends: Array
) -> None:
    for position in range(len(sequence)):
        job = sequence[position]
        for machine in range(tables.machines):
            operation = job * tables.machines + machine
            ticks = duration(tables, factory, job, machine, speed[operation])
            if not is_skip(ticks):
                ends[operation] = starts[operation] + ticks


def time_operations(
    tables: Tables, units: Units, rows: Rows, completions: Array, slack: Array, critical: Array,
    first: int, last: int, scratch: TimingScratch,
) -> None:  # fmt: skip
    jobs, ends, tails, frontier = scratch
    for row in range(first, last):
        schedule, makespan = schedule_at(tables, rows, row), 0
        for factory in range(tables.factories):
            sequence = list_jobs(schedule, factory, jobs)
            find_completions(tables, factory, sequence, schedule.speed, ends, 0, frontier)
            if UNBUFFERED:
                find_starts(tables, factory, sequence, schedule.speed, ends, tails)
                end_from_starts(tables, factory, sequence, schedule.speed, tails, ends)
            find_tails(tables, factory, sequence, schedule.speed, tails, len(sequence), frontier)
            makespan = max(makespan, finish_time(tables, factory, sequence, ends))

        for job in range(tables.jobs):
            factory = schedule.factory[job]
            for machine in range(tables.machines):
                operation = job * tables.machines + machine
                ticks = duration(tables, factory, job, machine, schedule.speed[operation])
                cell = row * tables.jobs * tables.machines + operation
                if is_skip(ticks):
                    passes = job_ready(tables, factory, ends, job, machine)
                    completions[cell] = time_in(units, passes)
                    slack[cell], critical[cell] = np.inf, 0
                    continue
                spare = makespan - (ends[operation] - ticks + tails[operation])
                completions[cell] = time_in(units, ends[operation])
                slack[cell], critical[cell] = time_in(units, spare), spare == 0
