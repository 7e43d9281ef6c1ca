"""Anneal orders and factories against an estimate of energy, with a lane for each individual."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.common.random import CERTAIN, EVERYONE, stream_of
from cpu_fallback.common.random32 import (
    EXPONENTIAL_ONE,
    draw32,
    draw32_below,
    exponential,
    lane_keys,
)
from cpu_fallback.common.shop import start_time
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.plus.sequences import (
    MOST_HELD,
    Sequences,
    Side,
    draw_move,
    fetch_row,
    keep_trial,
    noise_of,
    open_trial,
    propose,
    read_sequences,
    sequences_in,
    ticks_row,
    trial_at,
    trial_tails,
    vector_from,
    write_sequences,
)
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

MAKESPAN_ONLY = 0
MOST_PRODUCT = 2**36
FACTORY_BITS = 8  # dropped from each factory's cost, so that their sum fits
FIRST, SECOND, FOCUS, ACCEPT = range(2 * MOST_HELD, 2 * MOST_HELD + 4)  # a move's own draws


class FactoryStates(NamedTuple):
    """Each [factory][lane]."""

    finish: Array
    load: Array
    span: Array


@helper
def trial_span(
    tables: Bundle, profiles: Bundle, sequences: Sequences, side: int, profile: Vector, after: Side
) -> Vector:
    """How long the factory is on: its finish, or the mean over its machines, by idle power."""
    wanted, machines = gather(profiles.counts_gaps, 0, profile) > 0, tables.machines
    if highest(wanted & 1) == 0:
        return after.finish
    offset, span = (profile * tables.factories + after.factory) * tables.jobs, splat(0)
    free, shares = (machines + COLUMNS) * LANES, sequences.tails
    fetch_row(profiles.idle_share, after.factory * machines, splat(-1), machines, shares, 0)
    for column in range(0, machines * LANES, LANES):
        store(sequences.rows, free + column, 0)
    for position in range(highest(after.count)):
        busy, completion = after.count > position, splat(0)
        job = load(sequences.trial, trial_at(tables, side, position)) & busy
        fetch_row(
            profiles.ticks, ticks_row(tables, offset + job), busy, machines, sequences.rows, 0
        )
        for column in range(0, machines * LANES, LANES):
            if position == 0:
                span -= multiply_high(completion << 2, load(shares, column))
            start = start_time(completion, load(sequences.rows, free + column))
            completion = start + load(sequences.rows, column)
            store(sequences.rows, free + column, completion)
    for column in range(0, machines * LANES, LANES):
        span += multiply_high(load(sequences.rows, free + column) << 2, load(shares, column))
    return where(wanted, span, after.finish)


@inline
def estimate(
    tables: Bundle,
    profiles: Bundle,
    profile: int,
    factory: int,
    state: tuple[int, ...],
    target: int,
) -> int:
    """A factory's cost, from its count, load, finish and span. See speed_profiles.py in gpu_dpa."""
    count, work, finish, span = state
    mean_path = work + (tables.machines - 1) * np.int64(np.uint32(work) // np.uint32(max(count, 1)))
    finish_weight = profiles.finish_weight[profile]
    path = min((finish_weight * finish + (256 - finish_weight) * mean_path) >> 8, 2**31)
    prices = 4 * (profile * tables.factories + factory)
    return int(
        profiles.prices[prices] * work
        + profiles.prices[prices + 1] * span
        + profiles.prices[prices + 2] * min((work * path) >> profiles.shift[profile], MOST_PRODUCT)
        + profiles.prices[prices + 3] * max(finish - target, 0)
    )


@inline
def rise_in_cost(
    tables: Bundle, profiles: Bundle, sequences: Sequences, states: FactoryStates, after: Side,
    span: Vector, lane: int, profile: int, target: int,
) -> int:  # fmt: skip
    factory = lane_of(after.factory, lane)
    home = factory * LANES + lane
    old = (
        sequences.counts[home],
        states.load[home],
        states.finish[home],
        states.span[home],
    )
    work = old[1] + lane_of(after.added_load, lane)
    new = lane_of(after.count, lane), work, lane_of(after.finish, lane), lane_of(span, lane)
    return estimate(tables, profiles, profile, factory, new, target) - estimate(
        tables, profiles, profile, factory, old, target
    )


@helper
def total_cost(
    tables: Bundle, profiles: Bundle, sequences: Sequences, states: FactoryStates, lane: int,
    profile: int, target: int,
) -> int:  # fmt: skip
    cost = 0
    for factory in range(tables.factories):
        home = factory * LANES + lane
        state = sequences.counts[home], states.load[home], states.finish[home], states.span[home]
        cost += estimate(tables, profiles, profile, factory, state, target) >> FACTORY_BITS
    return cost


@inline
def accept(
    tables: Bundle,
    sequences: Sequences,
    states: FactoryStates,
    side: int,
    after: Side,
    span: Vector,
    lane: int,
) -> None:
    home = lane_of(after.factory, lane) * LANES + lane
    keep_trial(tables, sequences, side, after, lane)
    states.finish[home] = lane_of(after.finish, lane)
    states.span[home] = lane_of(span, lane)
    states.load[home] += lane_of(after.added_load, lane)


@helper
def measure_factories(
    tables: Bundle, profiles: Bundle, sequences: Sequences, states: FactoryStates, profile: Vector
) -> None:
    for factory in range(tables.factories):
        offset, work = (profile * tables.factories + factory) * tables.jobs, splat(0)
        count = open_trial(tables, sequences, 0, splat(factory))
        for position in range(highest(count)):
            job = load(sequences.trial, trial_at(tables, 0, position))
            work += gather(profiles.load, 0, offset + job) & (count > position)
        store(states.load, factory * LANES, work)
        state = Side(
            splat(factory), count, trial_tails(tables, profiles, sequences, 0, offset, count), work
        )
        store(states.finish, factory * LANES, state.finish)
        store(
            states.span, factory * LANES, trial_span(tables, profiles, sequences, 0, profile, state)
        )


@inline
def latest_factory(tables: Bundle, states: FactoryStates) -> tuple[Vector, Vector]:
    """The first of the factories that end last, and the makespan."""
    latest, makespan = splat(0), load(states.finish, 0)
    for factory in range(1, tables.factories):
        finish = load(states.finish, factory * LANES)
        latest, makespan = where(finish > makespan, factory, latest), maximum(finish, makespan)
    return latest, makespan


@helper
def set_nominal_levels(
    tables: Bundle, profiles: Bundle, genes: Bundle, slot: int, profile: int
) -> None:
    """Round each machine's mean level up or down, job by job, carrying the remainder."""
    machines, (order, homes, speed) = tables.machines, schedule_at(tables, genes, slot)
    for position in range(tables.jobs):
        job = order[position]
        means = profiles.level[(profile * tables.factories + homes[job]) * machines :]
        for machine in range(machines):
            mean = means[machine]
            speed[job * machines + machine] = (mean + mean * position % CERTAIN) // CERTAIN


def explore(
    tables: Bundle, profiles: Bundle, genes: Bundle, draws: Bundle, members: Bundle, moves: Bundle,
    temperature: int, costs: Array, scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    factories, shared = tables.factories, stream_of(draws, EVERYONE)
    sequences = sequences_in(tables, scratch)
    rest, size = sequences.rest, factories * LANES
    states = FactoryStates(rest, rest[size:], rest[2 * size :])
    for start in range(first, last, LANES):
        lanes, first_slot = min(LANES, last - start), members.first_slot + start
        keys = lane_keys(draws, first_slot, sequences.held)
        profile = vector_from(members.profile, start, lanes, sequences.held)
        noise, targets = noise_of(profiles, moves, profile), members.deadline[start:]
        read_sequences(tables, genes, sequences, first_slot, lanes)
        measure_factories(tables, profiles, sequences, states, profile)
        latest, _ = latest_factory(tables, states)
        record_holders = 0  # a bit for each lane

        for number in range(moves.moves):
            key, move = draw32(keys, number), draw_move(moves, shared, number)
            focused = (profile == MAKESPAN_ONLY) & (draw32(key, FOCUS) < 0)
            one = where(focused, latest, draw32_below(key, FIRST, splat(factories)))
            other = one + 1 + draw32_below(key, SECOND, splat(factories - 1))
            other -= factories & (other >= factories)
            possible, here, there = propose(
                tables, profiles, sequences, profile, (one, other), move, noise, key
            )

            threshold, crosses = exponential(draw32(key, ACCEPT)), move[2]
            span = other_span = trial_span(tables, profiles, sequences, 0, profile, here)
            if crosses:
                other_span = trial_span(tables, profiles, sequences, 1, profile, there)
            for lane in range(lanes):
                if not lane_of(possible, lane):
                    continue
                own, target = lane_of(profile, lane), targets[lane]
                rise = rise_in_cost(
                    tables, profiles, sequences, states, here, span, lane, own, target
                )
                if crosses:
                    rise += rise_in_cost(
                        tables, profiles, sequences, states, there, other_span, lane, own, target
                    )
                allowed = (profiles.mean_cost[own] * temperature >> 16) * lane_of(threshold, lane)
                if rise <= allowed // EXPONENTIAL_ONE:
                    accept(tables, sequences, states, 0, here, span, lane)
                    if crosses:
                        accept(tables, sequences, states, 1, there, other_span, lane)

            # A makespan-only individual that meets its target is saved, and aims lower.
            latest, makespan = latest_factory(tables, states)
            for lane in range(lanes):
                if (
                    lane_of(profile, lane) == MAKESPAN_ONLY
                    and lane_of(makespan, lane) <= targets[lane]
                ):
                    write_sequences(tables, genes, sequences, first_slot + lane, lane)
                    targets[lane] = lane_of(makespan, lane) - 1
                    record_holders |= 1 << lane

        for lane in range(lanes):
            own = lane_of(profile, lane)
            costs[start + lane] = total_cost(
                tables, profiles, sequences, states, lane, own, targets[lane]
            )
            if not record_holders >> lane & 1:
                write_sequences(tables, genes, sequences, first_slot + lane, lane)
            set_nominal_levels(
                tables, profiles, genes, first_slot + lane, members.profile[start + lane]
            )
