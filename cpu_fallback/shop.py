"""One factory's timetable: durations, heads and tails. Arrays are indexed by operation.

An operation's number is `job * machines + machine`. Its head is the earliest time at which it
ends. Its tail is the longest path from its start to the end of the factory.
"""

import numpy as np

from cpu_fallback.jit import Array, Bundle, Vector, helper, inline
from cpu_fallback.simd import gather, load, pick


@inline
def at(array: Array, index: int) -> int:
    """`array[index]` as 64 bits, without the cost of allowing for a negative index."""
    return int(np.int64(array[np.uint64(index)]))


@inline
def put(array: Array, index: int, value: int) -> None:
    array[np.uint64(index)] = value


@inline
def copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def slot_at(slots: Array, position: int) -> int:
    """The slot at this position, whether or not it is marked as empty."""
    return max(at(slots, position), ~at(slots, position))


@inline
def clone(genes: Bundle, source: int, target: int) -> None:
    copy(genes.order[source], genes.order[target])
    copy(genes.factory[source], genes.factory[target])
    copy(genes.speed[source].view(np.uint64), genes.speed[target].view(np.uint64))


@inline
def duration(tables: Bundle, factory: int, operation: int, level: int) -> int:
    slowest = at(tables.slowest, factory * tables.jobs * tables.machines + operation)
    return (slowest * at(tables.pace, level)) >> 31


@inline
def net_power(tables: Bundle, factory: int, machine: int, level: int) -> int:
    return at(tables.net_power, (factory * tables.machines + machine) * tables.levels + level)


@inline
def idle_power(tables: Bundle, factory: int, machine: int) -> int:
    return at(tables.idle_power, factory * tables.machines + machine)


@inline
def by_level(table: Array, start: int, levels: Vector, few_levels: bool) -> Vector:
    """`table[start + level]` for the low byte of each lane. Few levels fit in one vector."""
    if few_levels:
        return pick(load(table, start), levels)
    return gather(table, start, levels & 0xFF)


@helper
def list_jobs(order: Array, factory_of: Array, factory: int, jobs: Array) -> int:
    """Write the factory's sequence at the start of `jobs`, and return its length."""
    count = 0
    for job in order:
        put(jobs, count, job)  # overwritten unless it counts, which spares a branch
        count += at(factory_of, job) == factory
    return count


@helper
def find_heads(
    tables: Bundle, factory: int, sequence: Array, speed: Array, heads: Array, start: int
) -> None:
    """Heads from position `start` on. Those before it must be known."""
    machines = tables.machines
    for position in range(start, len(sequence)):
        row, above = sequence[position] * machines, sequence[max(position - 1, 0)] * machines
        end = 0
        for machine in range(machines):
            free = at(heads, above + machine) if position > 0 else 0
            operation = row + machine
            end = max(end, free) + duration(tables, factory, operation, at(speed, operation))
            put(heads, operation, end)


@helper
def find_tails(
    tables: Bundle, factory: int, sequence: Array, speed: Array, tails: Array, stop: int
) -> None:
    """Tails before position `stop`. Those from it on must be known."""
    machines, last = tables.machines, len(sequence) - 1
    for position in range(stop - 1, -1, -1):
        row, under = sequence[position] * machines, sequence[min(position + 1, last)] * machines
        tail = 0
        for machine in range(machines - 1, -1, -1):
            later = at(tails, under + machine) if position < last else 0
            operation = row + machine
            tail = max(tail, later) + duration(tables, factory, operation, at(speed, operation))
            put(tails, operation, tail)


@inline
def finish_time(tables: Bundle, sequence: Array, heads: Array) -> int:
    return at(heads, (sequence[-1] + 1) * tables.machines - 1) if len(sequence) else 0


@helper
def move_job(order: Array, source: int, target: int) -> None:
    """Take the job at `source` out, and put it back so that it stands at `target`."""
    job = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = job
