"""The four searches on the critical path of the factory that ends last."""

import numpy as np

from cpu_fallback.bundles import Tables
from cpu_fallback.common.random import Purpose, below, other_than
from cpu_fallback.common.rules import SKIPS
from cpu_fallback.common.shop import eligible_factory, skips, top_level
from cpu_fallback.common.slots import Schedule, move_job
from cpu_fallback.common.timetable import (
    find_completions,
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
    jobs, completions, path, frontier = scratch
    sequence = list_jobs(schedule, factory, jobs)
    find_completions(tables, factory, sequence, speed, completions, 0, frontier)
    steps = trace_critical_path(tables, factory, sequence, completions, path)

    step = steps[0] + below(stream, Purpose.SEARCH, 1, steps[1] - steps[0])
    while skips(tables, factory, sequence[path[step]], step - path[step]):
        step += 1
    position = path[step]
    here = place_of(order, sequence[position])
    if search == RAISE_SPEED:
        raise_speed(tables, factory, sequence, path, steps, speed, step)
    elif search == TRANSFER:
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
