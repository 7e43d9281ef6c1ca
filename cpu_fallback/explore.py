"""Anneal orders and factories against an estimate of energy, eight individuals at a time."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.dice import EXPONENTIAL_ONE, exponential, lane_keys, roll, roll_below
from cpu_fallback.lineup import (
    MOST_HELD,
    Lineup,
    Side,
    crew_vector,
    draw_move,
    fetch_row,
    keep_trial,
    lineup_in,
    noise_of,
    open_trial,
    propose,
    read_lineup,
    trial_at,
    trial_tails,
    write_lineup,
)
from cpu_fallback.random import CERTAIN, EVERYONE, stream_of
from cpu_fallback.shop import schedule_at
from cpu_fallback.toolkit.jit import Array, Bundle, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    LANES,
    gather,
    highest,
    lane_of,
    load,
    maximum,
    multiply_high,
    splat,
    store,
    where,
)

SPRINT = 0
MOST_PRODUCT = 2**36
FIRST, SECOND, FOCUS, ACCEPT = range(2 * MOST_HELD, 2 * MOST_HELD + 4)  # a move's own rolls


class Standing(NamedTuple):
    """Each [factory][lane]."""

    finish: Array
    load: Array
    span: Array


@helper
def trial_span(
    tables: Bundle, gears: Bundle, lineup: Lineup, side: int, gear: Vector, after: Side
) -> Vector:
    """How long the factory is on: its finish, or the mean over its machines, by idle power."""
    wanted, machines = gather(gears.counts_gaps, 0, gear) > 0, tables.machines
    if highest(wanted & 1) == 0:
        return after.finish
    table, span = (gear * tables.factories + after.factory) * tables.jobs, splat(0)
    free, shares = (machines + COLUMNS) * LANES, lineup.tails
    fetch_row(gears.idle_share, after.factory * machines, splat(-1), machines, shares, 0)
    for column in range(0, machines * LANES, LANES):
        store(lineup.rows, free + column, 0)
    for position in range(highest(after.count)):
        busy, head = after.count > position, splat(0)
        job = load(lineup.trial, trial_at(tables, side, position)) & busy
        fetch_row(gears.ticks, (table + job) * machines, busy, machines, lineup.rows, 0)
        for column in range(0, machines * LANES, LANES):
            if position == 0:
                span -= multiply_high(head << 2, load(shares, column))
            head = maximum(head, load(lineup.rows, free + column)) + load(lineup.rows, column)
            store(lineup.rows, free + column, head)
    for column in range(0, machines * LANES, LANES):
        span += multiply_high(load(lineup.rows, free + column) << 2, load(shares, column))
    return where(wanted, span, after.finish)


@inline
def estimate(
    tables: Bundle, gears: Bundle, gear: int, factory: int, state: tuple[int, ...], target: int
) -> int:
    """A factory's cost, from its count, load, finish and span. See gears.py in gpu_dpa."""
    count, busy, finish, span = state
    mean_path = busy + (tables.machines - 1) * np.int64(np.uint32(busy) // np.uint32(max(count, 1)))
    rigidity = gears.rigidity[gear]
    path = min((rigidity * finish + (256 - rigidity) * mean_path) >> 8, 2**31)
    prices = 4 * (gear * tables.factories + factory)
    return int(
        gears.prices[prices] * busy
        + gears.prices[prices + 1] * span
        + gears.prices[prices + 2] * min((busy * path) >> gears.shift[gear], MOST_PRODUCT)
        + gears.prices[prices + 3] * max(finish - target, 0)
    )


@inline
def rise_in_cost(
    tables: Bundle, gears: Bundle, lineup: Lineup, standing: Standing, after: Side, span: Vector,
    lane: int, gear: int, target: int,
) -> int:  # fmt: skip
    factory = lane_of(after.factory, lane)
    home = factory * LANES + lane
    old = (
        lineup.counts[home],
        standing.load[home],
        standing.finish[home],
        standing.span[home],
    )
    busy = old[1] + lane_of(after.added_load, lane)
    new = lane_of(after.count, lane), busy, lane_of(after.finish, lane), lane_of(span, lane)
    return estimate(tables, gears, gear, factory, new, target) - estimate(
        tables, gears, gear, factory, old, target
    )


@inline
def adopt(
    tables: Bundle,
    lineup: Lineup,
    standing: Standing,
    side: int,
    after: Side,
    span: Vector,
    lane: int,
) -> None:
    home = lane_of(after.factory, lane) * LANES + lane
    keep_trial(tables, lineup, side, after, lane)
    standing.finish[home] = lane_of(after.finish, lane)
    standing.span[home] = lane_of(span, lane)
    standing.load[home] += lane_of(after.added_load, lane)


@helper
def survey(tables: Bundle, gears: Bundle, lineup: Lineup, standing: Standing, gear: Vector) -> None:
    for factory in range(tables.factories):
        table, busy = (gear * tables.factories + factory) * tables.jobs, splat(0)
        count = open_trial(tables, lineup, 0, splat(factory))
        for position in range(highest(count)):
            job = load(lineup.trial, trial_at(tables, 0, position))
            busy += gather(gears.load, 0, table + job) & (count > position)
        store(standing.load, factory * LANES, busy)
        state = Side(
            splat(factory), count, trial_tails(tables, gears, lineup, 0, table, count), busy
        )
        store(standing.finish, factory * LANES, state.finish)
        store(standing.span, factory * LANES, trial_span(tables, gears, lineup, 0, gear, state))


@inline
def latest_factory(tables: Bundle, standing: Standing) -> tuple[Vector, Vector]:
    """The first of the factories that end last, and the makespan."""
    latest, makespan = splat(0), load(standing.finish, 0)
    for factory in range(1, tables.factories):
        finish = load(standing.finish, factory * LANES)
        latest, makespan = where(finish > makespan, factory, latest), maximum(finish, makespan)
    return latest, makespan


@helper
def shift_into_gear(tables: Bundle, gears: Bundle, genes: Bundle, slot: int, gear: int) -> None:
    """Round each machine's mean level up or down, job by job, carrying the remainder."""
    machines, (order, homes, speed) = tables.machines, schedule_at(tables, genes, slot)
    for position in range(tables.jobs):
        job = order[position]
        means = gears.level[(gear * tables.factories + homes[job]) * machines :]
        for machine in range(machines):
            mean = means[machine]
            speed[job * machines + machine] = (mean + mean * position % CERTAIN) // CERTAIN


def explore(
    tables: Bundle, gears: Bundle, genes: Bundle, draws: Bundle, crew: Bundle, moves: Bundle,
    heat: int, scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    factories, shared = tables.factories, stream_of(draws, EVERYONE)
    lineup = lineup_in(tables, scratch)
    rest, size = lineup.rest, factories * LANES
    standing = Standing(rest, rest[size:], rest[2 * size :])
    for start in range(first, last, LANES):
        lanes, first_slot = min(LANES, last - start), crew.first_slot + start
        keys = lane_keys(draws, first_slot, lineup.held)
        gear = crew_vector(crew.gear, start, lanes, lineup.held)
        noise, targets = noise_of(gears, moves, gear), crew.deadline[start:]
        read_lineup(tables, genes, lineup, first_slot, lanes)
        survey(tables, gears, lineup, standing, gear)
        latest, _ = latest_factory(tables, standing)
        record_holders = 0  # a bit for each lane

        for number in range(moves.moves):
            key, move = roll(keys, number), draw_move(moves, shared, number)
            focused = (gear == SPRINT) & (roll(key, FOCUS) < 0)
            one = where(focused, latest, roll_below(key, FIRST, splat(factories)))
            other = one + 1 + roll_below(key, SECOND, splat(factories - 1))
            other -= factories & (other >= factories)
            possible, here, there = propose(
                tables, gears, lineup, gear, (one, other), move, noise, key
            )

            luck, crosses = exponential(roll(key, ACCEPT)), move[2]
            span = other_span = trial_span(tables, gears, lineup, 0, gear, here)
            if crosses:
                other_span = trial_span(tables, gears, lineup, 1, gear, there)
            for lane in range(lanes):
                if not lane_of(possible, lane):
                    continue
                own, target = lane_of(gear, lane), targets[lane]
                rise = rise_in_cost(tables, gears, lineup, standing, here, span, lane, own, target)
                if crosses:
                    rise += rise_in_cost(
                        tables, gears, lineup, standing, there, other_span, lane, own, target
                    )
                allowed = (gears.mean_cost[own] * heat >> 16) * lane_of(luck, lane)
                if rise <= allowed // EXPONENTIAL_ONE:
                    adopt(tables, lineup, standing, 0, here, span, lane)
                    if crosses:
                        adopt(tables, lineup, standing, 1, there, other_span, lane)

            # A sprinter that meets its target is written out at once, and aims lower.
            latest, makespan = latest_factory(tables, standing)
            for lane in range(lanes):
                if lane_of(gear, lane) == SPRINT and lane_of(makespan, lane) <= targets[lane]:
                    write_lineup(tables, genes, lineup, first_slot + lane, lane)
                    targets[lane] = lane_of(makespan, lane) - 1
                    record_holders |= 1 << lane

        for lane in range(lanes):
            if not record_holders >> lane & 1:
                write_lineup(tables, genes, lineup, first_slot + lane, lane)
            shift_into_gear(tables, gears, genes, first_slot + lane, crew.gear[start + lane])
