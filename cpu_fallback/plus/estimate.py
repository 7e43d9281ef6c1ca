"""What an explorer knows of each factory, and the cost that it estimates from that."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.bundles import SpeedProfiles, Tables
from cpu_fallback.common.machines import (
    clear_machines,
    fetch_row,
    fetch_setups,
    lane_family,
    run_job,
)
from cpu_fallback.common.rules import DUE_DATES, SETUPS, SKIPS
from cpu_fallback.common.shop import UNVISITED, lane_finish
from cpu_fallback.plus.insertion import fetch_profile_ticks, trial_list
from cpu_fallback.plus.moves import INSERTION_FINDS_FINISH
from cpu_fallback.plus.scratch import FactoryStates, Sequences
from cpu_fallback.plus.sequences import Side, open_trial, trial_at
from cpu_fallback.toolkit.jit import Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    add_products,
    gather,
    highest,
    lane_of,
    load,
    multiply_high,
    no_totals,
    splat,
    store,
    total_of,
    where,
)

MOST_PRODUCT = 2**36
MOST_TARDINESS = 2**40  # that is priced
DROPPED_BITS = 8  # from each factory's cost, so that their sum fits


class Timing(NamedTuple):
    """Of a trial list, at its profile's speeds."""

    finish: Vector
    span: Vector  # how long it is on: its finish, or the mean over its machines, by idle power
    setups: Vector  # the mean over its machines
    tardiness: Vector  # 64-bit totals


@helper
def measure_trial(
    tables: Tables,
    profiles: SpeedProfiles,
    sequences: Sequences,
    side: int,
    profile: Vector,
    after: Side,
) -> Timing:
    machines, tardiness = sequences.machines, no_totals()
    target = trial_list(tables, side, after.factory, profile, splat(0))
    ticks = machines.next_ticks
    row = machines.next_setups
    clear_machines(tables, machines)
    for position in range(highest(after.count)):
        busy = after.count > position
        job = load(sequences.trial, trial_at(sequences, side, position)) & busy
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
    finish = lane_finish(tables, machines.free)
    counts_gaps = gather(profiles.counts_gaps, 0, profile) > 0
    return Timing(finish, where(counts_gaps, span, finish), setups, tardiness)


@inline
def timing_after(
    tables: Tables,
    profiles: SpeedProfiles,
    sequences: Sequences,
    side: int,
    profile: Vector,
    after: Side,
) -> Timing:
    """Where the estimate needs only the finish, the insertion may have found that already."""
    if INSERTION_FINDS_FINISH:
        needs_more = profile if SETUPS else gather(profiles.counts_gaps, 0, profile)
        if highest(needs_more) == 0:
            return Timing(after.finish, after.finish, splat(0), no_totals())
    return measure_trial(tables, profiles, sequences, side, profile, after)


@inline
def estimate(
    tables: Tables,
    profiles: SpeedProfiles,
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
    tables: Tables, profiles: SpeedProfiles, sequences: Sequences, states: FactoryStates,
    after: Side, timing: Timing, lane: int, profile: int, target: int,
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
    tables: Tables, profiles: SpeedProfiles, sequences: Sequences, states: FactoryStates, lane: int,
    profile: int, target: int,
) -> int:  # fmt: skip
    cost = 0
    for factory in range(tables.factories):
        state = state_of(sequences, states, factory * LANES + lane)
        cost += estimate(tables, profiles, profile, factory, state, target) >> DROPPED_BITS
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


@helper
def measure_factories(
    tables: Tables,
    profiles: SpeedProfiles,
    sequences: Sequences,
    states: FactoryStates,
    profile: Vector,
) -> None:
    for factory in range(tables.factories):
        offset, work = (profile * tables.factories + factory) * tables.jobs, splat(0)
        count = open_trial(tables, sequences, 0, splat(factory))
        for position in range(highest(count)):
            job = load(sequences.trial, trial_at(sequences, 0, position))
            work += gather(profiles.load, 0, offset + job) & (count > position)
        store(states.load, factory * LANES, work)
        whole = Side(splat(factory), count, splat(0), work)
        timing = measure_trial(tables, profiles, sequences, 0, profile, whole)
        for lane in range(LANES):
            keep_timing(states, factory, timing, lane)
