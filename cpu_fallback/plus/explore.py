"""Anneal orders and factories against an estimate of energy, with a lane for each individual."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.common.machines import (
    clear_machines,
    fetch_row,
    fetch_setups,
    lane_family,
    run_job,
)
from cpu_fallback.common.random import CERTAIN, EVERYONE, stream_of
from cpu_fallback.common.random32 import (
    EXPONENTIAL_ONE,
    draw32,
    draw32_below,
    exponential,
    lane_keys,
)
from cpu_fallback.common.rules import DUE_DATES, SETUPS, SKIPS
from cpu_fallback.common.shop import UNVISITED, lane_finish
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.plus.insertion import fetch_profile_ticks, trial_list
from cpu_fallback.plus.moves import INSERTION_FINDS_FINISH, draw_move, noise_of, propose
from cpu_fallback.plus.sequences import (
    MOST_HELD,
    Sequences,
    Side,
    keep_trial,
    open_trial,
    read_sequences,
    sequences_in,
    trial_at,
    vector_from,
    write_sequences,
)
from cpu_fallback.toolkit.jit import Array, Bundle, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    add_products,
    gather,
    highest,
    lane_of,
    load,
    maximum,
    multiply_high,
    no_totals,
    splat,
    store,
    total_of,
    where,
)
from cpu_fallback.toolkit.span import as_longs

MAKESPAN_ONLY = 0
MOST_PRODUCT = 2**36
MOST_TARDINESS = 2**40  # that is priced
FACTORY_BITS = 8  # dropped from each factory's cost, so that their sum fits
FIRST, SECOND, FOCUS, ACCEPT = range(2 * MOST_HELD, 2 * MOST_HELD + 4)  # a move's own draws


class FactoryStates(NamedTuple):
    """Each [factory][lane]."""

    finish: Array
    load: Array
    span: Array
    setups: Array
    tardiness: Array


class Timing(NamedTuple):
    """Of a trial list, at its profile's speeds."""

    finish: Vector
    span: Vector  # how long it is on: its finish, or the mean over its machines, by idle power
    setups: Vector  # the mean over its machines
    tardiness: Vector  # 64-bit totals


@helper
def measure_trial(
    tables: Bundle, profiles: Bundle, sequences: Sequences, side: int, profile: Vector, after: Side
) -> Timing:
    machines, tardiness = sequences.machines, no_totals()
    target, ticks, row = (
        trial_list(tables, side, after.factory, profile, splat(0)),
        machines.next_ticks,
        machines.next_setups,
    )
    clear_machines(tables, machines)
    for position in range(highest(after.count)):
        busy = after.count > position
        job = load(sequences.trial, trial_at(tables, side, position)) & busy
        fetch_profile_ticks(tables, profiles, target, job, busy, ticks)
        if SETUPS:
            family = lane_family(tables, job, busy)
            fetch_setups(tables, machines, after.factory, family, ticks, row, False)
        late = run_job(tables, machines, job, busy, ticks, row, position == 0)
        if DUE_DATES:
            tardiness = add_products(tardiness, late, 1)

    span = setups = splat(0)
    fetch_row(tables, profiles.idle_share, after.factory * tables.machines, row)
    for column in range(0, tables.machines * LANES, LANES):
        first_start, share = load(machines.first_start, column), load(row, column)
        if SKIPS:
            share &= first_start != UNVISITED
        span += multiply_high(load(machines.free, column) << 2, share)
        span -= multiply_high(first_start << 2, share)
        if SETUPS:
            setups += multiply_high(load(machines.setups, column) << 2, 2**30 // tables.machines)
    finish, counts_gaps = (
        lane_finish(tables, machines.free),
        gather(profiles.counts_gaps, 0, profile) > 0,
    )
    return Timing(finish, where(counts_gaps, span, finish), setups, tardiness)


@inline
def timing_after(
    tables: Bundle, profiles: Bundle, sequences: Sequences, side: int, profile: Vector, after: Side
) -> Timing:
    """Where the estimate needs only the finish, the insertion may have found that already."""
    if INSERTION_FINDS_FINISH:
        needs_more = profile if SETUPS else gather(profiles.counts_gaps, 0, profile)
        if highest(needs_more) == 0:
            return Timing(after.finish, after.finish, splat(0), no_totals())
    return measure_trial(tables, profiles, sequences, side, profile, after)


@inline
def estimate(
    tables: Bundle,
    profiles: Bundle,
    profile: int,
    factory: int,
    state: tuple[int, ...],
    target: int,
) -> int:
    """A factory's cost, from a state as `state_of` gives it. See speed_profiles.py in gpu_dpa."""
    count, work, finish, span, setups, tardiness = state
    mean_path = work + (tables.machines - 1) * np.int64(np.uint32(work) // np.uint32(max(count, 1)))
    finish_weight, home = profiles.finish_weight[profile], profile * tables.factories + factory
    path = min((finish_weight * finish + (256 - finish_weight) * (mean_path + setups)) >> 8, 2**31)
    cost = (
        profiles.prices[4 * home] * work
        + profiles.prices[4 * home + 1] * span
        + profiles.prices[4 * home + 2]
        * min((work * path) >> profiles.shift[profile], MOST_PRODUCT)
        + profiles.prices[4 * home + 3] * max(finish - target, 0)
    )
    if SETUPS:
        cost += profiles.rule_prices[2 * home] * setups
    if DUE_DATES:
        cost += profiles.rule_prices[2 * home + 1] * min(tardiness, MOST_TARDINESS)
    return int(cost)


@inline
def state_of(sequences: Sequences, states: FactoryStates, home: int) -> tuple[int, ...]:
    return (
        sequences.counts[home], states.load[home], states.finish[home], states.span[home],
        states.setups[home] if SETUPS else 0, states.tardiness[home] if DUE_DATES else 0,
    )  # fmt: skip


@inline
def rise_in_cost(
    tables: Bundle, profiles: Bundle, sequences: Sequences, states: FactoryStates, after: Side,
    timing: Timing, lane: int, profile: int, target: int,
) -> int:  # fmt: skip
    factory = lane_of(after.factory, lane)
    old = state_of(sequences, states, factory * LANES + lane)
    new = (
        lane_of(after.count, lane), old[1] + lane_of(after.added_load, lane),
        lane_of(timing.finish, lane), lane_of(timing.span, lane),
        lane_of(timing.setups, lane) if SETUPS else 0, total_of(timing.tardiness, lane),
    )  # fmt: skip
    before = estimate(tables, profiles, profile, factory, old, target)
    return estimate(tables, profiles, profile, factory, new, target) - before


@helper
def total_cost(
    tables: Bundle, profiles: Bundle, sequences: Sequences, states: FactoryStates, lane: int,
    profile: int, target: int,
) -> int:  # fmt: skip
    cost = 0
    for factory in range(tables.factories):
        state = state_of(sequences, states, factory * LANES + lane)
        cost += estimate(tables, profiles, profile, factory, state, target) >> FACTORY_BITS
    return cost


@inline
def keep_timing(states: FactoryStates, factory: int, timing: Timing, lane: int) -> None:
    home = factory * LANES + lane
    states.finish[home], states.span[home] = (
        lane_of(timing.finish, lane),
        lane_of(timing.span, lane),
    )
    if SETUPS:
        states.setups[home] = lane_of(timing.setups, lane)
    if DUE_DATES:
        states.tardiness[home] = total_of(timing.tardiness, lane)


@inline
def accept(
    tables: Bundle, sequences: Sequences, states: FactoryStates, side: int, after: Side,
    timing: Timing, lane: int,
) -> None:  # fmt: skip
    keep_trial(tables, sequences, side, after, lane)
    keep_timing(states, lane_of(after.factory, lane), timing, lane)
    states.load[lane_of(after.factory, lane) * LANES + lane] += lane_of(after.added_load, lane)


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
        whole = Side(splat(factory), count, splat(0), work)
        timing = measure_trial(tables, profiles, sequences, 0, profile, whole)
        for lane in range(LANES):
            keep_timing(states, factory, timing, lane)


@inline
def is_punctual(tables: Bundle, states: FactoryStates, lane: int) -> bool:
    tardiness = 0
    for factory in range(tables.factories if DUE_DATES else 0):
        tardiness |= states.tardiness[factory * LANES + lane]
    return tardiness == 0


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
    states = FactoryStates(
        rest, rest[size:], rest[2 * size :], rest[3 * size :], as_longs(rest[4 * size :])
    )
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
            deadline = vector_from(targets, 0, lanes, sequences.held) if DUE_DATES else splat(0)
            possible, here, there = propose(
                tables, profiles, sequences, profile, deadline, (one, other), move, noise, key
            )

            threshold, crosses = exponential(draw32(key, ACCEPT)), move[2]
            timing = other_timing = timing_after(tables, profiles, sequences, 0, profile, here)
            if crosses:
                other_timing = timing_after(tables, profiles, sequences, 1, profile, there)
            for lane in range(lanes):
                if not lane_of(possible, lane):
                    continue
                own, target = lane_of(profile, lane), targets[lane]
                rise = rise_in_cost(
                    tables, profiles, sequences, states, here, timing, lane, own, target
                )
                if crosses:
                    rise += rise_in_cost(
                        tables, profiles, sequences, states, there, other_timing, lane, own, target
                    )
                allowed = (profiles.mean_cost[own] * temperature >> 16) * lane_of(threshold, lane)
                if rise <= allowed // EXPONENTIAL_ONE:
                    accept(tables, sequences, states, 0, here, timing, lane)
                    if crosses:
                        accept(tables, sequences, states, 1, there, other_timing, lane)

            # A makespan-only individual that meets its target is saved, and aims lower.
            latest, makespan = latest_factory(tables, states)
            for lane in range(lanes):
                if (
                    lane_of(profile, lane) == MAKESPAN_ONLY
                    and lane_of(makespan, lane) <= targets[lane]
                    and is_punctual(tables, states, lane)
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
