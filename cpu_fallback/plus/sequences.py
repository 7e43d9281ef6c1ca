"""A job list for each lane and factory, and the trial lists on which moves are made.

A list that is shorter than the longest is padded with jobs of no length.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Tables
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.plus.scratch import Sequences
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import LANES, gather, highest, lane_numbers, lane_of, load, store


class Side(NamedTuple):
    """One of the two factories in a move, as it would be afterwards."""

    factory: Vector
    count: Vector
    finish: Vector  # at the profile's speeds. With dates or skips it must still be measured
    added_load: Vector


@inline
def trial_at(sequences: Sequences, side: int, position: int) -> int:
    return side * sequences.side_pitch + position * LANES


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
        store(sequences.trial, trial_at(sequences, side, position), jobs & (count > position))
    return count


@inline
def keep_trial(tables: Tables, sequences: Sequences, side: int, after: Side, lane: int) -> None:
    home = lane_of(after.factory, lane) * LANES + lane
    sequences.counts[home] = lane_of(after.count, lane)
    for position in range(sequences.counts[home]):
        job = sequences.trial[trial_at(sequences, side, position) + lane]
        sequences.jobs[home * tables.jobs + position] = job


@inline
def vector_from(values: Array, first: int, lanes: int, room: Array) -> Vector:
    for lane in range(LANES):
        room[lane] = values[first + lane] if lane < lanes else 0
    return load(room, 0)
