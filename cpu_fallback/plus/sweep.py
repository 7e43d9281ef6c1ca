"""Anneal one factory's speeds under a deadline, for a vector of individuals at a time.

`paths` holds completions on one side of the operation being visited and tails on the other, so the
longest path through it, at any speed, costs two additions. A sweep turns the one into the other.

Paths are smoothed at first: nearly equal ones add up, and lateness has a price that rises
gradually. An operation's level then depends on the price of time around it, and not just on whether
it fits. The smoothing shrinks to nothing as the temperature falls. docs/dpa-plus.md gives the rule.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.bundles import Rates, Sweeps, Tables
from cpu_fallback.common.normalisation import MAX_TICKS
from cpu_fallback.common.random import CERTAIN, Purpose, below
from cpu_fallback.common.random32 import STRIDE, draw32, exponential, scramble
from cpu_fallback.common.rules import DATES, SETUPS, SKIPS
from cpu_fallback.common.shop import (
    by_level,
    lane_duration,
    lane_finish,
    switch_off_group,
    switch_off_time,
    top_level,
    unless_skipped,
)
from cpu_fallback.common.walk import FORWARD, start_time
from cpu_fallback.plus.operation_matrix import OperationMatrix, cell_at
from cpu_fallback.toolkit.jit import Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    FEW_ENTRIES,
    LANES,
    float_bits,
    highest,
    load,
    maximum,
    minimum,
    multiply_high,
    multiply_high_signed,
    splat,
    store,
    store_whole,
    where,
)

MOST_SMOOTHING = 2**24
SKIP_EVERY = 8  # one pair in so many may skip levels, to get past an inefficient one


@inline
def neighbour_path(matrix: OperationMatrix, cell: int, step: int) -> Vector:
    """The path of the cell's neighbour on its machine, with the set-up between them."""
    path = load(matrix.paths, cell + step)
    return path + load(matrix.setups, cell + max(step, 0)) if SETUPS else path


@inline
def keep_path(
    matrix: OperationMatrix, cell: int, busy: Vector, ticks: Vector, behind: Vector, path: Vector
) -> None:
    """A skipped cell passes on its machine's path, as does any past a lane's last job."""
    if SKIPS:
        store(matrix.job_paths, cell, path)
        store(matrix.paths, cell, unless_skipped(ticks, path, behind))
    else:
        store(matrix.paths, cell, where(busy, path, behind))


@inline
def smooth_start_time(one: Vector, other: Vector, smoothing: Vector) -> Vector:
    """`s * log2(2 ** (one / s) + 2 ** (other / s))`, `s` the smoothing, in three straight parts."""
    start = start_time(one, other)
    apart = start - minimum(one, other)
    return start + maximum(maximum(smoothing - (apart >> 1), (5 * smoothing - apart) >> 3), 0)


@inline
def path_start(one: Vector, other: Vector, smoothing: Vector, is_smooth: bool) -> Vector:
    return smooth_start_time(one, other, smoothing) if is_smooth else start_time(one, other)


@inline
def keeps_level(
    rates: Rates, ticks: Vector, new_ticks: Vector, budget: Vector, room: Vector, smoothing: Vector,
    is_smooth: bool,
) -> Vector:  # fmt: skip
    """Of the two levels, the slower one wins if it saves energy and has the room that it needs.

    `budget` is what the temperature allows, less the rise in energy that the new level brings.
    """
    # `is_faster` is a mask of all ones, so `^` with it negates a number or a condition.
    is_faster, needed = new_ticks < ticks, maximum(ticks, new_ticks)
    saving = budget ^ is_faster
    if is_smooth:
        width = minimum(needed - minimum(ticks, new_ticks), smoothing) | 1
        log_gain = ((float_bits(saving) - float_bits(width)) >> 19) - rates.time_price
        needed -= log_gain * (smoothing >> 4)
    kept = ((saving <= 0) | (needed > room)) ^ is_faster
    return kept | ticks if SKIPS else kept


class SweepSettings(NamedTuple):
    """How one sweep goes."""

    onward: int  # 1 or -1
    temperature: int
    smoothing: Vector
    up: int  # the two changes of level that an operation is offered
    down: int


@inline
def sweep_with(
    tables: Tables, rates: Rates, matrix: OperationMatrix, settings: SweepSettings, key: Vector,
    offers: bool, few_levels: bool, is_smooth: bool,
) -> None:  # fmt: skip
    """This is `walk` with smoothed paths, and with a choice that also looks at the paths ahead."""
    onward, temperature, smoothing, up, down = settings
    machines, levels, longest = tables.machines, tables.levels, highest(matrix.count)
    right, under = onward * LANES, onward * matrix.pitch
    for passed in range(longest):
        position = passed if onward > 0 else longest - 1 - passed
        machine = 0 if onward > 0 else machines - 1
        cell, counter = cell_at(matrix, position, machine), key + position * machines * STRIDE
        table = (
            ((position == 0) * tables.factories + matrix.factory) * machines + machine
        ) * levels
        busy = matrix.count > position
        path = load(matrix.job_paths, cell - right) if DATES else splat(0)
        for _ in range(machines):
            ticks, before = load(matrix.ticks, cell), neighbour_path(matrix, cell, -under)
            start = path_start(path, before, smoothing, is_smooth)
            if offers:
                bits = scramble(counter)
                slowest, level = load(matrix.slowest, cell), load(matrix.level, cell)
                factory, top = matrix.factory, top_level(tables, matrix.factory, machine)
                tried = maximum(minimum(level + where(bits, up, down), top), 0)
                new_ticks = lane_duration(tables, factory, machine, slowest, tried, few_levels)
                rate = by_level(rates.energy, table, tried, few_levels)
                rate -= by_level(rates.energy, table, level, few_levels)
                budget = exponential(bits) * temperature - multiply_high_signed(slowest, rate)

                after = neighbour_path(matrix, cell, under)
                ahead = load(matrix.job_paths, cell + right)
                room = matrix.deadline - path_start(ahead, after, smoothing, is_smooth) - start
                kept = keeps_level(rates, ticks, new_ticks, budget, room, smoothing, is_smooth)
                ticks = where(kept, ticks, new_ticks)
                store_whole(matrix.level, cell, where(kept, level, tried))
                store_whole(matrix.ticks, cell, ticks)
            path = unless_skipped(ticks, start + ticks, path)
            keep_path(matrix, cell, busy, ticks, before, path)
            cell, table, counter = cell + right, table + onward * levels, counter + STRIDE
            machine += onward


@helper
def sweep(
    tables: Tables, rates: Rates, matrix: OperationMatrix, settings: SweepSettings, key: Vector,
    offers: bool,
) -> None:  # fmt: skip
    """Offer each operation another level, or else only find the paths."""
    is_smooth = highest(settings.smoothing) > 0
    if not offers:  # each of these calls is compiled for its own constants
        sweep_with(tables, rates, matrix, settings, key, False, True, is_smooth)
    elif tables.levels > FEW_ENTRIES:
        sweep_with(tables, rates, matrix, settings, key, True, False, True)
    elif is_smooth:
        sweep_with(tables, rates, matrix, settings, key, True, True, True)
    else:
        sweep_with(tables, rates, matrix, settings, key, True, True, False)


@inline
def set_machine_deadlines(
    tables: Tables,
    rates: Rates,
    matrix: OperationMatrix,
    settings: SweepSettings,
    ignores_idling: bool,
    key: Vector,
) -> None:
    """Price the time for which each machine stays on: it must end soon after it does now."""
    machines, longest = tables.machines, highest(matrix.count)
    last_ends = matrix.paths[cell_at(matrix, longest - 1, 0) :]
    finish = lane_finish(tables, last_ends)
    for machine in range(machines):
        last_on = switch_off_group(tables, machine)
        idle_ticks = rates.idle_ticks[matrix.factory * machines + last_on]
        allowance = exponential(draw32(key, last_on)) * settings.temperature + 1
        slack = minimum(allowance, np.uint32(MAX_TICKS) // np.uint32(idle_ticks)) * idle_ticks
        slack += (settings.smoothing >> 4) * rates.idle_discount[
            matrix.factory * machines + last_on
        ]
        spare = matrix.deadline - switch_off_time(tables, load(last_ends, machine * LANES), finish)
        store(
            matrix.paths,
            cell_at(matrix, longest, machine),
            splat(0) if ignores_idling else maximum(spare, slack) - slack,
        )


@inline
def falling(first: int, last: int, pair: int, pairs: int) -> int:
    return first - (first - last) * pair // max(pairs - 1, 1)


@inline
def smoothing_of(matrix: OperationMatrix, share: int) -> Vector:
    return minimum(multiply_high(matrix.mean_ticks, share << 16), MOST_SMOOTHING)


@helper
def anneal_speeds(
    tables: Tables,
    rates: Rates,
    matrix: OperationMatrix,
    sweeps: Sweeps,
    shared: np.uint64,
    key: Vector,
) -> None:
    for pair in range(sweeps.pairs + sweeps.cold_pairs):
        temperature, smoothing, up = 0, splat(0), 1 if pair == sweeps.pairs else -1
        down = up
        if pair < sweeps.pairs:
            temperature = falling(
                sweeps.first_temperature, sweeps.last_temperature, pair, sweeps.pairs
            )
            smoothing = smoothing_of(
                matrix, falling(sweeps.first_smoothing, sweeps.last_smoothing, pair, sweeps.pairs)
            )
            skips = below(shared, Purpose.SPEED, 2 * pair, SKIP_EVERY) == 0
            up = 1 + skips * below(shared, Purpose.SPEED, 2 * pair + 1, tables.levels - 1)
            down = -up
        if pair == 0 or pair == sweeps.pairs:
            sweep(tables, rates, matrix, SweepSettings(FORWARD, 0, smoothing, 0, 0), key, False)
        ignores_idling = (
            pair == 0 and below(shared, Purpose.ADJUSTMENT, 0, CERTAIN) < sweeps.ignores_idling
        )
        for half in range(2):
            settings = SweepSettings(2 * half - 1, temperature, smoothing, up, down)
            if half == 0:
                set_machine_deadlines(
                    tables, rates, matrix, settings, ignores_idling, draw32(key, 3 * pair)
                )
            sweep(tables, rates, matrix, settings, draw32(key, 3 * pair + 1 + half), True)
