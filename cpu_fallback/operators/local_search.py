"""The four searches on the critical path of the factory that ends last."""

import numpy as np

from cpu_fallback.bundles import Tables
from cpu_fallback.common.random import Purpose, below, draw, other_than
from cpu_fallback.common.rules import SKIPS, UNBUFFERED
from cpu_fallback.common.shop import eligible_factory, skips, top_level
from cpu_fallback.common.slots import Schedule, move_job
from cpu_fallback.common.timetable import (
    find_completions,
    find_starts,
    find_tails,
    finish_time,
    job_ready,
    last_operation,
    list_jobs,
    machine_path,
    neighbour_at,
    visited,
    visitor,
)
from cpu_fallback.operators.scratch import LocalSearchScratch
from cpu_fallback.toolkit.jit import Array, helper, inline

INSERT, SWAP, TRANSFER, RAISE_SPEED, SEARCHES = range(5)
NO_CELL, CELL_BITS = 2**62, 32
FIRST_KEY = 4  # the draw that ranks the first cell


@helper
def trace_critical_path(
    tables: Tables, factory: int, sequence: Array, completions: Array, path: Array
) -> tuple[int, int]:
    """Write the position of each step of a longest path, and return the range of its steps.

    Step `k` is on machine `k - path[k]`, and may only pass by an operation that is skipped. Where
    the machine and the job free an operation at the same time, the path keeps the machine.
    """
    _, position, machine = last_operation(tables, factory, sequence, completions)
    stop = position + machine + 1
    while True:
        job, step = sequence[position], position + machine
        path[step] = position
        above = visitor(tables, factory, sequence, position - 1, machine, -1)
        before = visited(tables, factory, job, machine - 1, -1)
        side = neighbour_at(sequence, above, -1)
        free = machine_path(tables, factory, sequence, completions, side, machine, job)
        ready = job_ready(tables, factory, completions, job, machine)
        if above >= 0 and free >= ready:
            for passed in range(above + 1, position if SKIPS else 0):
                path[passed + machine] = passed
            position = above
        elif before >= 0 and free <= ready:
            for passed in range(before + 1, machine if SKIPS else 0):
                path[position + passed] = position
            machine = before
        else:
            return step, stop


@helper
def draw_critical(
    tables: Tables, factory: int, sequence: Array, speed: Array, must_rise: bool, stream: np.uint64,
    scratch: LocalSearchScratch,
) -> int:  # fmt: skip
    """Without buffers a longest path may turn back, so draw among all operations with no slack.

    Return `position * machines + machine`, or -1 if one must rise by a level and none can.
    """
    _, paths, starts, _, frontier = scratch
    finish, best = finish_time(tables, factory, sequence, paths), NO_CELL
    find_starts(tables, factory, sequence, speed, paths, starts)
    find_tails(tables, factory, sequence, speed, paths, len(sequence), frontier)
    for position in range(len(sequence)):
        job = sequence[position]
        for machine in range(tables.machines):
            operation, cell = job * tables.machines + machine, position * tables.machines + machine
            if (
                skips(tables, factory, job, machine)
                or starts[operation] + paths[operation] < finish
            ):
                continue
            if not must_rise or speed[operation] < top_level(tables, factory, machine):
                key = draw(stream, Purpose.SEARCH, FIRST_KEY + cell) >> np.uint64(34)
                best = min(best, int(np.int64(key)) << CELL_BITS | cell)
    return -1 if best == NO_CELL else best & (2**CELL_BITS - 1)


@inline
def place_of(order: Array, job: int) -> int:
    place = 0
    while order[place] != job:
        place += 1
    return place


@helper
def raise_speed(
    tables: Tables, factory: int, sequence: Array, path: Array, steps: tuple[int, int],
    speed: Array, start: int,
) -> None:  # fmt: skip
    """Raise by one level the first critical operation from `start`, in a ring, that can rise."""
    first, stop = steps
    for offset in range(stop - first):
        step = first + (start - first + offset) % (stop - first)
        job, machine = sequence[path[step]], step - path[step]
        operation, top = job * tables.machines + machine, top_level(tables, factory, machine)
        if speed[operation] < top and not skips(tables, factory, job, machine):
            speed[operation] += 1
            return


@helper
def search_locally(
    tables: Tables,
    schedule: Schedule,
    factory: int,
    search: int,
    stream: np.uint64,
    scratch: LocalSearchScratch,
) -> None:
    order, speed = schedule.order, schedule.speed
    jobs, completions, _, path, frontier = scratch
    sequence = list_jobs(schedule, factory, jobs)
    find_completions(tables, factory, sequence, speed, completions, 0, frontier)
    if UNBUFFERED:
        cell = draw_critical(
            tables, factory, sequence, speed, search == RAISE_SPEED, stream, scratch
        )
        position = cell // tables.machines
        if search == RAISE_SPEED and cell >= 0:
            speed[sequence[position] * tables.machines + cell % tables.machines] += 1
    else:
        steps = trace_critical_path(tables, factory, sequence, completions, path)
        step = steps[0] + below(stream, Purpose.SEARCH, 1, steps[1] - steps[0])
        while skips(tables, factory, sequence[path[step]], step - path[step]):
            step += 1
        position = path[step]
        if search == RAISE_SPEED:
            raise_speed(tables, factory, sequence, path, steps, speed, step)
    if search == RAISE_SPEED:
        return

    here = place_of(order, sequence[position])
    if search == TRANSFER:
        target = other_than(stream, Purpose.SEARCH, 2, tables.factories, factory)
        schedule.factory[order[here]] = eligible_factory(tables, order[here], target)
        move_job(order, here, below(stream, Purpose.SEARCH, 3, tables.jobs))
    else:
        # Without shop rules every job has a critical operation, so any other will do.
        other = other_than(stream, Purpose.SEARCH, 2, len(sequence), position)
        there = place_of(order, sequence[other])
        if search == INSERT:
            move_job(order, here, there)
        else:
            order[here], order[there] = order[there], order[here]
