"""Anneal each factory's finish by letting two neighbouring segments of jobs change places.

Three cuts make such a move, and the head at each is then joined to the tail at the next. Where no
job ever waits, those joins price it exactly, as in a travelling salesman's path. Otherwise they
are an estimate, so a move that passes by them is timed before it is kept.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.bundles import Draws, Exchanges, Genes, Tables
from cpu_fallback.common.normalisation import MAX_TICKS
from cpu_fallback.common.random import Purpose, draw, stream_of
from cpu_fallback.common.random32 import (
    MEAN_EXPONENTIAL,
    STRIDE,
    draw32,
    draw32_below,
    exponential,
)
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import list_jobs
from cpu_fallback.common.walk import FORWARD, MIRRORED
from cpu_fallback.reordering.cuts import clear_cut, extend_heads, extend_tails, join, lane_joins
from cpu_fallback.reordering.scratch import LONGEST_WINDOW, Cuts
from cpu_fallback.reordering.sequence import store_sequence, time_sequence
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    highest,
    lane_numbers,
    lane_of,
    load,
    minimum,
    splat,
    where,
)

NO_RISE = 2**31 - 1  # of a cut that cannot be taken
NOISE = 1.5  # mean operations, by which the choice of the second cut is blurred


class CutRange(NamedTuple):
    """The cuts of a factory among which moves are drawn, and how freely."""

    factory: int
    low: int
    high: int
    noise: int
    temperature: float


@inline
def rise_by(finish: Vector, before: Vector) -> Vector:
    """Capped, so that three of them add up in 31 bits."""
    return minimum(finish - before, MAX_TICKS)


@inline
def least_of(rises: Vector, cuts: Vector) -> tuple[int, int]:
    """The least rise, and the first cut that has it."""
    least = ~highest(rises ^ -1)
    return least, ~highest(where(rises == least, cuts, NO_RISE) ^ -1)


@inline
def second_cut(
    tables: Tables, cuts: Cuts, among: CutRange, finish: int, one: int, key: Vector
) -> int:
    """One whose tail follows the head at `one` with little more waste than it has now."""
    least, best = splat(NO_RISE), splat(0)
    for first in range(among.low + 1, among.high + 1, LANES):
        cut = first + lane_numbers()
        wanted = (cut <= among.high) & (cut != one)
        joined = lane_joins(tables, cuts, among.factory, one, first, FORWARD, wanted)
        rise = rise_by(joined - cuts.clock[one], finish - load(cuts.clock, first))
        rise += draw32_below(key + cut * STRIDE, 0, splat(among.noise))
        is_better = wanted & (rise < least)
        least, best = where(is_better, rise, least), where(is_better, cut, best)
    return least_of(least, best)[1]


@inline
def third_cut(
    tables: Tables, cuts: Cuts, among: CutRange, finish: int, one: int, other: int
) -> tuple[int, int]:
    """The best one that closes the ring, and the rise of its two joins."""
    least, best, factory = splat(NO_RISE), splat(0), among.factory
    low, high = (among.low, among.high) if one < other else (other, one)
    for first in range(low, high + 1, LANES):
        cut = first + lane_numbers()
        is_in_ring = (cut > other) | (cut < one) if one < other else (cut > other) & (cut < one)
        wanted = is_in_ring & (cut <= high)
        if highest(wanted & 1):
            clock = load(cuts.clock, first)
            onward = lane_joins(tables, cuts, factory, other, first, FORWARD, wanted)
            back = lane_joins(tables, cuts, factory, one, first, MIRRORED, wanted)
            rise = rise_by(onward - cuts.clock[other], finish - clock)
            rise += rise_by(back - clock, splat(finish - cuts.clock[one]))
            is_better = wanted & (rise < least)
            least, best = where(is_better, rise, least), where(is_better, cut, best)
    return least_of(least, best)


@inline
def reverse(jobs: Array) -> None:
    for low in range(len(jobs) // 2):
        high = len(jobs) - 1 - low
        jobs[low], jobs[high] = jobs[high], jobs[low]


@helper
def exchange(tables: Tables, cuts: Cuts, factory: int, low: int, middle: int, high: int) -> None:
    """Let the jobs before and after the middle cut change places, and find their heads."""
    reverse(cuts.jobs[low:middle])
    reverse(cuts.jobs[middle:high])
    reverse(cuts.jobs[low:high])
    extend_heads(tables, cuts, factory, low, high)


@helper
def try_exchange(tables: Tables, cuts: Cuts, among: CutRange, finish: int, key: Vector) -> int:
    """Return the factory's finish, which is new if the move is made."""
    factory = among.factory
    one = among.low + lane_of(draw32_below(key, 0, splat(among.high - among.low + 1)), 0)
    other = second_cut(tables, cuts, among, finish, one, draw32(key, 1))
    rise, third = third_cut(tables, cuts, among, finish, one, other)
    if rise == NO_RISE:
        return finish
    joined = join(tables, cuts, factory, one, other)
    rise += min(joined - cuts.clock[one] - (finish - cuts.clock[other]), MAX_TICKS)
    allowed = among.temperature * lane_of(exponential(draw32(key, 2)), 0)
    if rise > allowed:
        return finish

    low, high = min(one, other, third), max(one, other, third)
    middle = one + other + third - low - high
    exchange(tables, cuts, factory, low, middle, high)
    timed = join(tables, cuts, factory, high, high)
    if timed - finish > allowed:
        exchange(tables, cuts, factory, low, low + high - middle, high)
        return finish
    extend_heads(tables, cuts, factory, high, among.high)
    extend_tails(tables, cuts, factory, high, among.low)
    return timed


@helper
def anneal(
    tables: Tables, cuts: Cuts, factory: int, count: int, speed: Array, exchanges: Exchanges,
    key: Vector,
) -> None:  # fmt: skip
    total = time_sequence(tables, factory, cuts.jobs[:count], speed, cuts.ticks)
    mean = total / (count * tables.machines)
    noise = int(min(NOISE * mean, MAX_TICKS)) + 1
    temperature = exchanges.heat * mean / MEAN_EXPONENTIAL
    clear_cut(tables, cuts, cuts.heads, 0)
    clear_cut(tables, cuts, cuts.tails, count)
    cuts.clock[0] = 0
    extend_tails(tables, cuts, factory, count, 0)

    # A long sequence goes in windows, whose borders differ from one call to the next.
    start = 0
    if count > LONGEST_WINDOW:
        start = -lane_of(draw32_below(key, -1, splat(LONGEST_WINDOW)), 0)
    for border in range(start, count, LONGEST_WINDOW):
        low, high = max(border, 0), min(border + LONGEST_WINDOW, count)
        extend_heads(tables, cuts, factory, low, high)
        among = CutRange(factory, low, high, noise, temperature)
        finish, own = join(tables, cuts, factory, high, high), draw32(key, low)
        for attempt in range(int(exchanges.tries * (high - low)) if high > low + 1 else 0):
            finish = try_exchange(tables, cuts, among, finish, draw32(own, attempt))


def exchange_segments(
    tables: Tables, genes: Genes, draws: Draws, slots: Array, exchanges: Exchanges, first: int,
    last: int, scratch: Cuts,
) -> None:  # fmt: skip
    for item in range(first, last):
        schedule, stream = schedule_at(tables, genes, slots[item]), stream_of(draws, slots[item])
        for factory in range(tables.factories):
            sequence = list_jobs(schedule, factory, scratch.jobs)
            key = splat(draw(stream, Purpose.CUT, factory) >> np.uint64(32))
            if len(sequence) > 1:
                anneal(tables, scratch, factory, len(sequence), schedule.speed, exchanges, key)
            store_sequence(schedule, factory, sequence)
