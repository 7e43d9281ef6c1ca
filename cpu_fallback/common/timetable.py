"""One factory's completion times and tails. Arrays are indexed by operation.

An operation's completion is the earliest time at which it ends. Its tail is the longest path from
its start to the end of the factory. An operation that is skipped has neither.
"""

from cpu_fallback.common.rules import SKIPS
from cpu_fallback.common.shop import (
    due_margin,
    duration,
    release_date,
    setup_time,
    skips,
    start_time,
)
from cpu_fallback.common.slots import Schedule
from cpu_fallback.toolkit.jit import Array, Bundle, helper, inline


@helper
def list_jobs(schedule: Schedule, factory: int, jobs: Array) -> Array:
    """The factory's sequence, written at the start of `jobs`."""
    count = 0
    for position in range(len(schedule.order)):
        jobs[count] = job = schedule.order[position]  # overwritten unless it counts: no branch
        count += schedule.factory[job] == factory
    return jobs[:count]


@inline
def visitor(
    tables: Bundle, factory: int, sequence: Array, position: int, machine: int, step: int
) -> int:
    """The first position, from this one on by `step`, whose job visits the machine.

    It lies outside the sequence if there is none.
    """
    if SKIPS:
        while 0 <= position < len(sequence) and skips(tables, factory, sequence[position], machine):
            position += step
    return position


@inline
def visited(tables: Bundle, factory: int, job: int, machine: int, step: int) -> int:
    """Likewise, the first machine that the job visits."""
    if SKIPS:
        while 0 <= machine < tables.machines and skips(tables, factory, job, machine):
            machine += step
    return machine


@inline
def machine_free(
    tables: Bundle, factory: int, sequence: Array, completions: Array, position: int, machine: int,
    job: int,
) -> int:  # fmt: skip
    """When the machine has run the jobs before `position`, and is set up for `job`."""
    above = visitor(tables, factory, sequence, position - 1, machine, -1)
    if above < 0:
        return 0
    other = sequence[above]
    setup = setup_time(tables, factory, machine, other, job)
    return completions[other * tables.machines + machine] + setup


@inline
def machine_tail(
    tables: Bundle, factory: int, sequence: Array, tails: Array, position: int, machine: int,
    job: int,
) -> int:  # fmt: skip
    """The longest path from the end of `job` on the machine, by the jobs from `position` on."""
    under = visitor(tables, factory, sequence, position, machine, 1)
    if under >= len(sequence):
        return 0
    other = sequence[under]
    setup = setup_time(tables, factory, machine, job, other)
    return setup + tails[other * tables.machines + machine]


@inline
def job_ready(tables: Bundle, factory: int, completions: Array, job: int, machine: int) -> int:
    before = visited(tables, factory, job, machine - 1, -1)
    return completions[job * tables.machines + before] if before >= 0 else release_date(tables, job)


@helper
def find_completions(
    tables: Bundle, factory: int, sequence: Array, speed: Array, completions: Array, start: int
) -> None:
    """Completions from position `start` on. Those before it must be known."""
    for position in range(start, len(sequence)):
        job = sequence[position]
        row, end = job * tables.machines, release_date(tables, job)
        for machine in range(tables.machines):
            if not skips(tables, factory, job, machine):
                free = machine_free(tables, factory, sequence, completions, position, machine, job)
                ticks = duration(tables, factory, job, machine, speed[row + machine])
                completions[row + machine] = end = start_time(end, free) + ticks


@helper
def find_tails(
    tables: Bundle, factory: int, sequence: Array, speed: Array, tails: Array, stop: int,
    deadline: int,
) -> None:  # fmt: skip
    """Tails before position `stop`. Those from it on must be known.

    A job that is due before `deadline` has a tail that is longer by the difference.
    """
    for position in range(stop - 1, -1, -1):
        job = sequence[position]
        row, tail = job * tables.machines, due_margin(tables, job, deadline)
        for machine in range(tables.machines - 1, -1, -1):
            if not skips(tables, factory, job, machine):
                later = machine_tail(tables, factory, sequence, tails, position + 1, machine, job)
                ticks = duration(tables, factory, job, machine, speed[row + machine])
                tails[row + machine] = tail = start_time(tail, later) + ticks


@inline
def last_operation(
    tables: Bundle, factory: int, sequence: Array, completions: Array
) -> tuple[int, int, int]:
    """The completion, position and machine of the operation that ends last, on the last machine."""
    finish, last = 0, (-1, tables.machines - 1)
    for machine in range(0 if SKIPS else tables.machines - 1, tables.machines):
        position = visitor(tables, factory, sequence, len(sequence) - 1, machine, -1)
        if position >= 0 and completions[sequence[position] * tables.machines + machine] >= finish:
            finish = completions[sequence[position] * tables.machines + machine]
            last = position, machine
    return finish, last[0], last[1]


@inline
def finish_time(tables: Bundle, factory: int, sequence: Array, completions: Array) -> int:
    return last_operation(tables, factory, sequence, completions)[0]
