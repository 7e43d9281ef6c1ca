"""A job list for each lane and factory, and the trial lists on which moves are made.

A list that is shorter than the longest is padded with jobs of no length.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Tables
from cpu_fallback.common.machines import ROWS, Machines, machines_in, row_size
from cpu_fallback.common.rules import SETUPS
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import LANES, gather, highest, lane_numbers, lane_of, load, store

MOST_HELD = 4


class Sequences(NamedTuple):
    """A thread's scratch. The lane is the last index, except in `jobs`."""

    jobs: Array  # [factory][lane][position]
    counts: Array  # [factory][lane]
    trial: Array  # [side][position][lane]: the lists that a move would leave
    held: Array  # [index][lane]
    ticks: Array  # [position][machine][lane]
    tails: Array  # [position][machine][lane]
    setups: Array  # [position][machine][lane]. Without set-ups it has no room
    free_for_new: Array  # [machine][lane]: when it would be set up for the job being placed
    machines: Machines
    rest: Array  # what is left of the scratch


class Side(NamedTuple):
    """One of the two factories in a move, as it would be afterwards."""

    factory: Vector
    count: Vector
    finish: Vector  # at the profile's speeds. With dates or skips it must still be measured
    added_load: Vector


@inline
def matrix_size(tables: Tables) -> int:
    return int((tables.jobs + MOST_HELD + 2) * row_size(tables))


@inline
def sequences_in(tables: Tables, scratch: Array) -> Sequences:
    counts = LANES * tables.factories * tables.jobs
    trial = counts + LANES * tables.factories
    held = trial + LANES * 2 * (tables.jobs + MOST_HELD)
    ticks = held + LANES * MOST_HELD
    tails = ticks + matrix_size(tables)
    setups = tails + matrix_size(tables)
    free_for_new = setups + SETUPS * matrix_size(tables)
    machines = free_for_new + row_size(tables)
    rest = machines + ROWS * row_size(tables)
    return Sequences(
        scratch, scratch[counts:], scratch[trial:], scratch[held:], scratch[ticks:],
        scratch[tails:], scratch[setups:], scratch[free_for_new:],
        machines_in(tables, scratch[machines:]), scratch[rest:],
    )  # fmt: skip


@inline
def trial_at(tables: Tables, side: int, position: int) -> int:
    return int((side * (tables.jobs + MOST_HELD) + position) * LANES)


@helper
def read_sequences(
    tables: Tables, genes: Genes, sequences: Sequences, first_slot: int, lanes: int
) -> None:
    for factory in range(tables.factories):
        store(sequences.counts, factory * LANES, 0)
    for lane in range(lanes):
        order, factory_of, _ = schedule_at(tables, genes, first_slot + lane)
        for position in range(tables.jobs):
            job = order[position]
            home = factory_of[job] * LANES + lane
            sequences.jobs[home * tables.jobs + sequences.counts[home]] = job
            sequences.counts[home] += 1


@helper
def write_sequences(
    tables: Tables, genes: Genes, sequences: Sequences, slot: int, lane: int
) -> None:
    (order, factory_of, _), written = schedule_at(tables, genes, slot), 0
    for factory in range(tables.factories):
        home = factory * LANES + lane
        for position in range(sequences.counts[home]):
            job = sequences.jobs[home * tables.jobs + position]
            order[written], factory_of[job] = job, factory
            written += 1


@inline
def count_of(sequences: Sequences, factory: Vector) -> Vector:
    return gather(sequences.counts, 0, factory * LANES + lane_numbers())


@helper
def open_trial(tables: Tables, sequences: Sequences, side: int, factory: Vector) -> Vector:
    """Copy each lane's factory into a trial list, and return the counts."""
    count, starts = count_of(sequences, factory), (factory * LANES + lane_numbers()) * tables.jobs
    for position in range(highest(count)):
        jobs = gather(sequences.jobs, position, starts)
        store(sequences.trial, trial_at(tables, side, position), jobs & (count > position))
    return count


@inline
def keep_trial(tables: Tables, sequences: Sequences, side: int, after: Side, lane: int) -> None:
    home = lane_of(after.factory, lane) * LANES + lane
    sequences.counts[home] = lane_of(after.count, lane)
    for position in range(sequences.counts[home]):
        job = sequences.trial[trial_at(tables, side, position) + lane]
        sequences.jobs[home * tables.jobs + position] = job


@inline
def vector_from(values: Array, first: int, lanes: int, room: Array) -> Vector:
    for lane in range(LANES):
        room[lane] = values[first + lane] if lane < lanes else 0
    return load(room, 0)
