"""Price every position for a job at once, by completions and tails (Taillard), in each lane."""

from typing import NamedTuple

from cpu_fallback.bundles import SpeedProfiles, Tables
from cpu_fallback.common.machines import (
    clear_machines,
    fetch_row,
    fetch_setups,
    fetch_ticks,
    lane_family,
    setups_between,
)
from cpu_fallback.common.random32 import STRIDE, scramble
from cpu_fallback.common.rules import BUSY_MACHINES, DUE_DATES, SETUPS
from cpu_fallback.common.shop import (
    NO_FAMILY,
    lane_due_margin,
    lane_release_date,
    padded,
)
from cpu_fallback.common.walk import FORWARD, MIRRORED, walk
from cpu_fallback.plus.scratch import Sequences
from cpu_fallback.plus.sequences import trial_at
from cpu_fallback.plus.walkers import ListedJobWalker, NewJobWalker, TailWalker
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    highest,
    load,
    maximum,
    multiply_high,
    splat,
    store,
    store_whole,
    where,
)

NEVER = 2**31 - 1


class TrialList(NamedTuple):
    """A trial list, and the factory that would run it."""

    side: int
    factory: Vector
    offset: Vector  # where the jobs of the lane's profile and factory start in the profiles' tables
    deadline: Vector  # against which due dates are measured


@inline
def trial_list(
    tables: Tables, side: int, factory: Vector, profile: Vector, deadline: Vector
) -> TrialList:
    return TrialList(side, factory, (profile * tables.factories + factory) * tables.jobs, deadline)


@inline
def fetch_profile_ticks(
    tables: Tables,
    profiles: SpeedProfiles,
    target: TrialList,
    job: Vector,
    busy: Vector,
    row: Array,
) -> None:
    starts = (target.offset + job) * padded(tables.machines)
    fetch_ticks(tables, profiles.ticks, starts, busy, row)


@helper
def trial_tails(
    tables: Tables, profiles: SpeedProfiles, sequences: Sequences, target: TrialList, count: Vector,
    new_family: Vector,
) -> Vector:  # fmt: skip
    """Find the trial list's ticks, set-ups and tails, and return the first job's tail.

    A cell of `tails` is the longest path from the end of a new job, of this family, that is put
    before that position. A cell of `setups` is the set-up that follows the operation.
    """
    machines, longest, width = sequences.machines, highest(count), sequences.row_pitch
    for column in range(0, tables.machines * LANES, LANES):
        store(sequences.tails, longest * width + column, 0)
        store(sequences.ticks, longest * width + column, 0)
    if SETUPS:
        clear_machines(tables, machines)
    tail = splat(0)
    for position in range(longest - 1, -1, -1):
        busy, row = count > position, position * width
        job = load(sequences.trial, trial_at(sequences, target.side, position)) & busy
        ticks, tails, setups = sequences.ticks[row:], sequences.tails[row:], sequences.setups
        fetch_profile_ticks(tables, profiles, target, job, busy, ticks)
        if SETUPS:
            family, setups = lane_family(tables, job, busy), setups[row:]
            fetch_setups(tables, machines, target.factory, family, ticks, setups, True)
            after_new = setups_between(tables, target.factory, family, new_family, True)
            fetch_row(tables, tables.setup_ticks, after_new, machines.next_setups)
        walker = TailWalker(machines, ticks, setups, tails, tails[width:])
        margin = lane_due_margin(tables, job, target.deadline) & busy
        tail, _ = walk(tables, walker, MIRRORED, margin, None)
    return tail


@inline
def first_setups(
    tables: Tables, sequences: Sequences, target: TrialList, longest: int, new_family: Vector
) -> None:
    """Set each machine up for the new job, and for the listed one at which the tails ended."""
    machines, none = sequences.machines, splat(NO_FAMILY)
    zeros = sequences.ticks[longest * sequences.row_pitch :]
    fetch_setups(tables, machines, target.factory, none, zeros, machines.free, True)
    for_new = setups_between(tables, target.factory, none, new_family, False)
    fetch_row(tables, tables.setup_ticks, for_new, sequences.free_for_new)


@inline
def longest_path_at(
    tables: Tables, sequences: Sequences, position: int, ready: Vector, listed_ready: Vector
) -> tuple[Vector, Vector]:
    """The longest path through the new job at this position, and when the job would end there.

    Then the job that is listed there runs, so that the machines are ready for the next position.
    """
    machines, row = sequences.machines, position * sequences.row_pitch
    free_for_new = sequences.free_for_new if SETUPS else machines.free
    new = NewJobWalker(free_for_new, machines.next_ticks, sequences.tails[row:])
    end, longest = walk(tables, new, FORWARD, ready, splat(0))
    setups = sequences.setups[row:] if SETUPS else sequences.setups
    listed = ListedJobWalker(machines, sequences.ticks[row:], setups, free_for_new)
    walk(tables, listed, FORWARD, listed_ready, None)
    return longest, end


@helper
def insert_best(
    tables: Tables, profiles: SpeedProfiles, sequences: Sequences, target: TrialList, count: Vector,
    job: Vector, noise: Vector, key: Vector,
) -> Vector:  # fmt: skip
    """Put `job` where the longest path through it, plus noise, is least. Return that length.

    Paths that avoid the new job are the same wherever it goes, so they need no price. Without dates
    and skips no path avoids it, and the length is the factory's finish.
    """
    machines, longest, everyone = sequences.machines, highest(count), splat(-1)
    first, family = trial_at(sequences, target.side, 0), lane_family(tables, job, everyone)
    ready, margin = lane_release_date(tables, job), lane_due_margin(tables, job, target.deadline)
    trial_tails(tables, profiles, sequences, target, count, family)
    fetch_profile_ticks(tables, profiles, target, job, everyone, machines.next_ticks)
    for column in range(0, tables.machines * LANES, LANES):
        store(machines.free, column, 0)
        if SETUPS:
            store(sequences.free_for_new, column, 0)
    if BUSY_MACHINES:
        first_setups(tables, sequences, target, longest, family)

    best_score, best_length, best = splat(NEVER), splat(0), splat(0)
    for position in range(longest + 1):
        busy = count > position
        listed = load(sequences.trial, first + position * LANES) & busy
        if SETUPS:
            before_new = setups_between(
                tables, target.factory, lane_family(tables, listed, busy), family, False
            )
            fetch_row(tables, tables.setup_ticks, before_new, machines.next_setups)
        length, end = longest_path_at(
            tables, sequences, position, ready, lane_release_date(tables, listed)
        )
        if DUE_DATES:
            length = maximum(length, end + margin)
        score = length + multiply_high(scramble(key + position * STRIDE), noise)
        better = (score < best_score) & (count >= position)
        best_score = where(better, score, best_score)
        best_length = where(better, length, best_length)
        best = where(better, position, best)

    carried = job
    for position in range(longest + 1):
        here = load(sequences.trial, first + position * LANES)
        store_whole(
            sequences.trial, first + position * LANES, where(best <= position, carried, here)
        )
        carried = where(best <= position, here, carried)
    return best_length
