"""A job list for each lane, and moves on them: take jobs out, and put each back at its best.

All lanes make the same kind of move, each on its own jobs. A list that is shorter than the longest
is padded with jobs of no length.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.common.random import Purpose, below
from cpu_fallback.common.random32 import STRIDE, draw32, draw32_below, scramble
from cpu_fallback.common.shop import start_time
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.toolkit.jit import Array, Bundle, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    LANES,
    gather,
    gather_columns,
    highest,
    lane_numbers,
    lane_of,
    load,
    maximum,
    minimum,
    multiply_high,
    splat,
    store,
    store_columns,
    store_whole,
    where,
)

MOST_HELD = 4
LONGEST_NOISY = 2**28  # so that a makespan and its noise add up in 31 bits
NEVER = 2**31 - 1


class Sequences(NamedTuple):
    """A thread's scratch. The lane is the last index, except in `jobs`."""

    jobs: Array  # [factory][lane][position]
    counts: Array  # [factory][lane]
    trial: Array  # [side][position][lane]: the lists that a move would leave
    held: Array  # [index][lane]
    ticks: Array  # [position][machine][lane]
    tails: Array  # [position][machine][lane]
    rows: Array  # [2][machine][lane]: the job being placed, and the completions before it
    rest: Array  # what is left of the scratch


class Side(NamedTuple):
    """One of the two factories in a move, as it would be afterwards."""

    factory: Vector
    count: Vector
    finish: Vector  # at the profile's speeds
    added_load: Vector


@inline
def matrix_size(tables: Bundle) -> int:
    return int(LANES * (tables.jobs + MOST_HELD + 2) * (tables.machines + COLUMNS))


@inline
def sequences_in(tables: Bundle, scratch: Array) -> Sequences:
    counts = LANES * tables.factories * tables.jobs
    trial = counts + LANES * tables.factories
    held = trial + LANES * 2 * (tables.jobs + MOST_HELD)
    ticks = held + LANES * MOST_HELD
    tails = ticks + matrix_size(tables)
    rows = tails + matrix_size(tables)
    rest = rows + LANES * 2 * (tables.machines + COLUMNS)
    return Sequences(
        scratch, scratch[counts:], scratch[trial:], scratch[held:], scratch[ticks:],
        scratch[tails:], scratch[rows:], scratch[rest:],
    )  # fmt: skip


@inline
def trial_at(tables: Bundle, side: int, position: int) -> int:
    return int((side * (tables.jobs + MOST_HELD) + position) * LANES)


@helper
def read_sequences(
    tables: Bundle, genes: Bundle, sequences: Sequences, first_slot: int, lanes: int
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
    tables: Bundle, genes: Bundle, sequences: Sequences, slot: int, lane: int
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
def open_trial(tables: Bundle, sequences: Sequences, side: int, factory: Vector) -> Vector:
    """Copy each lane's factory into a trial list, and return the counts."""
    count, starts = count_of(sequences, factory), (factory * LANES + lane_numbers()) * tables.jobs
    for position in range(highest(count)):
        jobs = gather(sequences.jobs, position, starts)
        store(sequences.trial, trial_at(tables, side, position), jobs & (count > position))
    return count


@inline
def keep_trial(tables: Bundle, sequences: Sequences, side: int, after: Side, lane: int) -> None:
    home = lane_of(after.factory, lane) * LANES + lane
    sequences.counts[home] = lane_of(after.count, lane)
    for position in range(sequences.counts[home]):
        job = sequences.trial[trial_at(tables, side, position) + lane]
        sequences.jobs[home * tables.jobs + position] = job


@inline
def ticks_row(tables: Bundle, row: Vector) -> Vector:
    """Where a row of the profiles' ticks starts. Rows are padded to a multiple of four."""
    return row * ((tables.machines + 3) & -4)


@inline
def fetch_row(
    table: Array, starts: Vector, mask: Vector, machines: int, to: Array, index: int
) -> None:
    """A vector for each machine, from each lane's own row. Up to three more follow, as junk."""
    for block in range(0, machines, COLUMNS):
        a, b, c, d = gather_columns(table, block, starts)
        store_columns(to, index + block * LANES, (a & mask, b & mask, c & mask, d & mask))


@helper
def trial_tails(
    tables: Bundle, profiles: Bundle, sequences: Sequences, side: int, offset: Vector, count: Vector
) -> Vector:
    """Find the trial list's ticks and tails, and return its makespan.

    `offset` is where the jobs of each lane's profile and factory start in the profiles' tables.
    """
    machines, longest = tables.machines, highest(count)
    width = (machines + COLUMNS) * LANES
    for machine in range(machines):
        store(sequences.tails, longest * width + machine * LANES, 0)
        store(sequences.ticks, longest * width + machine * LANES, 0)
    tail = splat(0)
    for position in range(longest - 1, -1, -1):
        busy = count > position
        job = load(sequences.trial, trial_at(tables, side, position)) & busy
        row = position * width
        fetch_row(
            profiles.ticks, ticks_row(tables, offset + job), busy, machines, sequences.ticks, row
        )
        tail = splat(0)
        for cell in range(row + (machines - 1) * LANES, row - 1, -LANES):
            later = load(sequences.tails, cell + width)
            tail = start_time(tail, later) + load(sequences.ticks, cell)
            store(sequences.tails, cell, tail)
    return tail


@helper
def insert_best(
    tables: Bundle, profiles: Bundle, sequences: Sequences, side: int, offset: Vector,
    count: Vector, job: Vector, noise: Vector, key: Vector,
) -> Vector:  # fmt: skip
    """Put `job` where the makespan, plus noise, is least (Taillard). Return that makespan."""
    machines, longest = tables.machines, highest(count)
    width = (machines + COLUMNS) * LANES
    trial_tails(tables, profiles, sequences, side, offset, count)
    fetch_row(
        profiles.ticks, ticks_row(tables, offset + job), splat(-1), machines, sequences.rows, 0
    )
    for machine in range(machines):
        store(sequences.rows, width + machine * LANES, 0)

    best_score, best_finish, best = splat(NEVER), splat(0), splat(0)
    for position in range(longest + 1):
        end = finish = completion = splat(0)
        for column in range(0, machines * LANES, LANES):
            cell, free = position * width + column, load(sequences.rows, width + column)
            end = start_time(end, free) + load(sequences.rows, column)
            finish = maximum(finish, end + load(sequences.tails, cell))
            completion = start_time(completion, free) + load(sequences.ticks, cell)
            store(sequences.rows, width + column, completion)
        score = finish + multiply_high(scramble(key + position * STRIDE), noise)
        better = (score < best_score) & (count >= position)
        best_score, best_finish = (
            where(better, score, best_score),
            where(better, finish, best_finish),
        )
        best = where(better, position, best)

    carried = job
    for position in range(longest + 1):
        here = load(sequences.trial, trial_at(tables, side, position))
        store_whole(
            sequences.trial,
            trial_at(tables, side, position),
            where(best <= position, carried, here),
        )
        carried = where(best <= position, here, carried)
    return best_finish


@helper
def take_out(
    tables: Bundle, profiles: Bundle, sequences: Sequences, side: int, route: tuple[Vector, Vector],
    count: Vector, candidates: int, key: Vector,
) -> Vector:  # fmt: skip
    """Remove and return a job: of some random candidates, that which gains most from its route."""
    first = trial_at(tables, side, 0)
    best_gain, best, job = splat(-NEVER), splat(0), splat(0)
    for attempt in range(candidates):
        position = draw32_below(key, attempt, count)
        candidate = gather(sequences.trial, first, position * LANES + lane_numbers()) & (count > 0)
        gain = gather(profiles.load, 0, route[0] + candidate) - gather(
            profiles.load, 0, route[1] + candidate
        )
        better = gain > best_gain
        best_gain, best = maximum(gain, best_gain), where(better, position, best)
        job = where(better, candidate, job)
    for position in range(highest(count) - 1):
        here = first + position * LANES
        later = load(sequences.trial, here + LANES)
        kept = load(sequences.trial, here)
        store_whole(sequences.trial, here, where(best <= position, later, kept))
    return job


@inline
def draw_move(moves: Bundle, stream: np.uint64, move: int) -> tuple[int, int, int, int]:
    """Jobs out of the first factory, jobs out of the second, whether they cross, and candidates."""
    row = 3 * below(stream, Purpose.MOVE, 4 * move, moves.rows)
    crosses = moves.menu[row + 2]
    candidates = 1 << below(stream, Purpose.MOVE, 4 * move + 1, 4) * crosses
    return moves.menu[row], moves.menu[row + 1], crosses, candidates


@helper
def propose(
    tables: Bundle, profiles: Bundle, sequences: Sequences, profile: Vector,
    factories: tuple[Vector, Vector], move: tuple[int, int, int, int], noise: Vector, key: Vector,
) -> tuple[Vector, Side, Side]:  # fmt: skip
    """Make a move in the trial lists. The mask says which lanes had enough jobs for it."""
    (first, second), (out_of_first, out_of_second, crosses, candidates) = factories, move
    here = (profile * tables.factories + first) * tables.jobs
    there = (profile * tables.factories + second) * tables.jobs
    count = open_trial(tables, sequences, 0, first)
    other_count = open_trial(tables, sequences, 1, second) if crosses else splat(0)
    possible = (count >= out_of_first) & (other_count >= out_of_second)

    added = other_added = finish = other_finish = splat(0)
    for index in range(out_of_first + out_of_second):
        side = int(index >= out_of_first)
        route, size = ((there, here), other_count) if side else ((here, there), count)
        job = take_out(
            tables, profiles, sequences, side, route, size, candidates, draw32(key, index)
        )
        store(sequences.held, index * LANES, job)
        if side:
            other_count = maximum(other_count - 1, 0)
            other_added -= gather(profiles.load, 0, there + job)
        else:
            count = maximum(count - 1, 0)
            added -= gather(profiles.load, 0, here + job)

    for index in range(out_of_first + out_of_second):
        side = crosses * (index < out_of_first)
        job, noise_key = load(sequences.held, index * LANES), draw32(key, MOST_HELD + index)
        offset, size = (there, other_count) if side else (here, count)
        length = maximum(
            gather(profiles.mean_ticks, 0, profile), gather(profiles.load, 0, offset + job)
        )
        ticks = (
            minimum(length, LONGEST_NOISY) >> 4
        ) * noise + 2  # even with none, ties fall at random
        ends = insert_best(tables, profiles, sequences, side, offset, size, job, ticks, noise_key)
        if side:
            other_count, other_finish = other_count + 1, ends
            other_added += gather(profiles.load, 0, there + job)
        else:
            count, finish = count + 1, ends
            added += gather(profiles.load, 0, here + job)
    if crosses and out_of_second == 0:
        finish = trial_tails(tables, profiles, sequences, 0, here, count)
    return (
        possible,
        Side(first, count, finish, added),
        Side(second, other_count, other_finish, other_added),
    )


@inline
def noise_of(profiles: Bundle, moves: Bundle, profile: Vector) -> Vector:
    return gather(profiles.noise, 0, profile) + moves.noise


@inline
def vector_from(values: Array, first: int, lanes: int, room: Array) -> Vector:
    for lane in range(LANES):
        room[lane] = values[first + lane] if lane < lanes else 0
    return load(room, 0)
