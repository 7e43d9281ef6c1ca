"""One factory's completion times and tails. Arrays are indexed by operation.

An operation's completion is the earliest time at which it ends. Its tail is the longest path from
its start to the end of the factory. An operation that is skipped has neither.

Where a job blocks its machine, the time at which it leaves takes the place of its completion.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.frontier import Passage, occupy, own_ticks, passage_of, set_up_at
from cpu_fallback.common.rules import BUSY_MACHINES, SKIPS, UNBUFFERED
from cpu_fallback.common.scratch import Frontier
from cpu_fallback.common.shop import (
    NO_FAMILY,
    duration,
    is_blocking,
    max_wait,
    release_date,
    setup_time,
    skips,
    unless_skipped,
)
from cpu_fallback.common.slots import Schedule
from cpu_fallback.common.walk import FORWARD, MIRRORED, Operation, walk, walk_and_return
from cpu_fallback.toolkit.jit import Array, helper, inline, with_methods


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
    tables: Tables, factory: int, sequence: Array, position: int, machine: int, step: int
) -> int:
    """The first position, from this one on by `step`, whose job visits the machine.

    It lies outside the sequence if there is none.
    """
    if SKIPS:
        while 0 <= position < len(sequence) and skips(tables, factory, sequence[position], machine):
            position += step
    return position


@inline
def visited(tables: Tables, factory: int, job: int, machine: int, step: int) -> int:
    """Likewise, the first machine that the job visits."""
    if SKIPS:
        while 0 <= machine < tables.machines and skips(tables, factory, job, machine):
            machine += step
    return machine


class Neighbour(NamedTuple):
    """The position on one side of a place in a sequence."""

    position: int
    step: int  # -1 if it lies before that place, and 1 if after
    job: int  # below zero if there is none


@inline
def neighbour_at(sequence: Array, position: int, step: int) -> Neighbour:
    return Neighbour(position, step, sequence[position] if 0 <= position < len(sequence) else -1)


@inline
def job_on(tables: Tables, factory: int, sequence: Array, side: Neighbour, machine: int) -> int:
    """The nearest job on that side that visits the machine, or -1."""
    if SKIPS:
        position = visitor(tables, factory, sequence, side.position, machine, side.step)
        return neighbour_at(sequence, position, side.step).job
    return side.job


@inline
def machine_path(
    tables: Tables, factory: int, sequence: Array, paths: Array, side: Neighbour, machine: int,
    job: int,
) -> int:  # fmt: skip
    """The completion before `job` on the machine, or the tail after it, with the set-up between."""
    other = job_on(tables, factory, sequence, side, machine)
    if other < 0:
        is_first = BUSY_MACHINES and side.step < 0
        return (
            setup_time(tables, factory, machine, NO_FAMILY, tables.family[job]) if is_first else 0
        )
    before, after = (other, job) if side.step < 0 else (job, other)
    setup = setup_time(tables, factory, machine, tables.family[before], tables.family[after])
    return paths[other * tables.machines + machine] + setup


@inline
def job_ready(tables: Tables, factory: int, completions: Array, job: int, machine: int) -> int:
    before = visited(tables, factory, job, machine - 1, -1)
    return completions[job * tables.machines + before] if before >= 0 else release_date(tables, job)


@with_methods
class PathWalker(NamedTuple):
    """Keeps each operation's completion, or its tail. One that is skipped gets a zero."""

    passage: Passage
    paths: Array  # [machine]

    def machine_free(self, tables: Tables, machine: int) -> int:
        return set_up_at(tables, self.passage, machine)

    def ticks_on(self, tables: Tables, machine: int, start: int) -> int:
        return own_ticks(tables, self.passage, machine)

    def leave(self, tables: Tables, operation: Operation, noted: None) -> None:
        occupy(self.passage, operation)
        self.paths[operation.machine] = unless_skipped(operation.ticks, operation.end, 0)

    def hold(self, machine: int, ticks: int, start: int) -> None:
        self.paths[machine] = start

    def held_start(self, machine: int) -> int:
        return self.paths[machine]

    def most_wait(self, tables: Tables, machine: int) -> int:
        return max_wait(tables, self.passage.factory, machine)


@inline
def find_paths(
    tables: Tables, factory: int, sequence: Array, speed: Array, paths: Array, first: int,
    onward: int, frontier: Frontier,
) -> None:  # fmt: skip
    """From position `first` onward."""
    machines, behind = tables.machines, neighbour_at(sequence, first - onward, -onward)
    for machine in range(machines):
        other = job_on(tables, factory, sequence, behind, machine)
        frontier.free[machine] = paths[other * machines + machine] if other >= 0 else 0
        frontier.family[machine] = tables.family[other] if other >= 0 else NO_FAMILY
    for position in range(first, len(sequence) if onward == FORWARD else -1, onward):
        job = sequence[position]
        passage = passage_of(tables, frontier, factory, job, speed, onward)
        ready = release_date(tables, job) if onward == FORWARD else 0
        walker = PathWalker(passage, paths[job * machines :])
        if UNBUFFERED:
            walk_and_return(tables, walker, factory, onward, ready)
        else:
            walk(tables, walker, onward, ready, None)


@helper
def find_completions(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array, start: int,
    frontier: Frontier,
) -> None:  # fmt: skip
    """Completions from position `start` on. Those before it must be known."""
    find_paths(tables, factory, sequence, speed, completions, start, FORWARD, frontier)


@helper
def find_tails(
    tables: Tables, factory: int, sequence: Array, speed: Array, tails: Array, stop: int,
    frontier: Frontier,
) -> None:  # fmt: skip
    """Tails before position `stop`. Those from it on must be known."""
    find_paths(tables, factory, sequence, speed, tails, stop - 1, MIRRORED, frontier)


@helper
def find_starts(
    tables: Tables, factory: int, sequence: Array, speed: Array, completions: Array, starts: Array
) -> None:
    """In a shop without buffers, where a completion alone does not tell them."""
    for position in range(len(sequence)):
        job, above = sequence[position], neighbour_at(sequence, position - 1, -1)
        for machine in range(tables.machines):
            if skips(tables, factory, job, machine):
                continue
            operation = job * tables.machines + machine
            start = completions[operation] - duration(
                tables, factory, job, machine, speed[operation]
            )
            if is_blocking(tables, factory, machine):
                start = max(
                    start - max_wait(tables, factory, machine),
                    job_ready(tables, factory, completions, job, machine),
                    machine_path(tables, factory, sequence, completions, above, machine, job),
                )
            starts[operation] = start


@inline
def last_operation(
    tables: Tables, factory: int, sequence: Array, completions: Array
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
def finish_time(tables: Tables, factory: int, sequence: Array, completions: Array) -> int:
    return last_operation(tables, factory, sequence, completions)[0]
