"""A move takes jobs out of one or two factories, and puts each back at its best position.

All lanes make the same kind of move, each on its own jobs, in the trial lists.
"""

import numpy as np

from cpu_fallback.bundles import Moves, SpeedProfiles, Tables
from cpu_fallback.common.random import Purpose, below
from cpu_fallback.common.random32 import draw32, draw32_below
from cpu_fallback.common.rules import DATES, SKIPS
from cpu_fallback.common.shop import NO_FAMILY, lane_can_make
from cpu_fallback.plus.insertion import NEVER, insert_best, trial_list, trial_tails
from cpu_fallback.plus.scratch import MOST_HELD, Sequences
from cpu_fallback.plus.sequences import Side, open_trial, trial_at
from cpu_fallback.toolkit.jit import Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    gather,
    highest,
    lane_numbers,
    load,
    maximum,
    minimum,
    splat,
    store,
    store_whole,
    where,
)

LONGEST_NOISY = 2**28  # so that a path and its noise add up in 31 bits
INSERTION_FINDS_FINISH = not (DATES or SKIPS)


@helper
def take_out(
    profiles: SpeedProfiles, sequences: Sequences, side: int,
    route: tuple[Vector, Vector], count: Vector, candidates: int, key: Vector,
) -> Vector:  # fmt: skip
    """Remove and return a job: of some random candidates, that which gains most from its route."""
    first = trial_at(sequences, side, 0)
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
def draw_move(moves: Moves, stream: np.uint64, move: int) -> tuple[int, int, int, int]:
    """Jobs out of the first factory, jobs out of the second, whether they cross, and candidates."""
    row = 3 * below(stream, Purpose.MOVE, 4 * move, moves.rows)
    crosses = moves.menu[row + 2]
    candidates = 1 << below(stream, Purpose.MOVE, 4 * move + 1, 4) * crosses
    return moves.menu[row], moves.menu[row + 1], crosses, candidates


@helper
def propose(
    tables: Tables, profiles: SpeedProfiles, sequences: Sequences, profile: Vector,
    deadline: Vector, factories: tuple[Vector, Vector], move: tuple[int, int, int, int],
    noise: Vector, key: Vector,
) -> tuple[Vector, Side, Side]:  # fmt: skip
    """Make a move in the trial lists. The mask says which lanes had jobs that allow it."""
    (first, second), (out_of_first, out_of_second, crosses, candidates) = factories, move
    targets = (
        trial_list(tables, 0, first, profile, deadline),
        trial_list(tables, 1, second, profile, deadline),
    )
    here, there = targets[0].offset, targets[1].offset
    count = open_trial(tables, sequences, 0, first)
    other_count = open_trial(tables, sequences, 1, second) if crosses else splat(0)
    possible = (count >= out_of_first) & (other_count >= out_of_second)

    added = other_added = finish = other_finish = splat(0)
    for index in range(out_of_first + out_of_second):
        side = int(index >= out_of_first)
        route, size = ((there, here), other_count) if side else ((here, there), count)
        job = take_out(profiles, sequences, side, route, size, candidates, draw32(key, index))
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
        target, size = (targets[1], other_count) if side else (targets[0], count)
        possible &= lane_can_make(tables, target.factory, job)
        length = maximum(
            gather(profiles.mean_ticks, 0, profile), gather(profiles.load, 0, target.offset + job)
        )
        ticks = (
            minimum(length, LONGEST_NOISY) >> 4
        ) * noise + 2  # even with none, ties fall at random
        ends = insert_best(tables, profiles, sequences, target, size, job, ticks, noise_key)
        if side:
            other_count, other_finish = other_count + 1, ends
            other_added += gather(profiles.load, 0, there + job)
        else:
            count, finish = count + 1, ends
            added += gather(profiles.load, 0, here + job)
    if INSERTION_FINDS_FINISH and crosses and out_of_second == 0:
        finish = trial_tails(tables, profiles, sequences, targets[0], count, splat(NO_FAMILY))
    return (
        possible,
        Side(first, count, finish, added),
        Side(second, other_count, other_finish, other_added),
    )


@inline
def noise_of(profiles: SpeedProfiles, moves: Moves, profile: Vector) -> Vector:
    return gather(profiles.noise, 0, profile) + moves.noise
