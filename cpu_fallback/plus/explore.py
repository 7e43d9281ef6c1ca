"""Anneal orders and factories against an estimate of energy, with a lane for each individual."""

from cpu_fallback.bundles import Draws, Genes, Moves, SpeedProfiles, Subpopulation, Tables
from cpu_fallback.common.profiles import MAKESPAN_ONLY
from cpu_fallback.common.random import CERTAIN, EVERYONE, stream_of
from cpu_fallback.common.random32 import (
    EXPONENTIAL_ONE,
    draw32,
    draw32_below,
    exponential,
    lane_keys,
)
from cpu_fallback.common.rules import DUE_DATES
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.plus.estimate import (
    Timing,
    keep_timing,
    measure_factories,
    rise_in_cost,
    timing_after,
    total_cost,
)
from cpu_fallback.plus.moves import draw_move, noise_of, propose
from cpu_fallback.plus.scratch import MOST_HELD, ExploreScratch, FactoryStates, Sequences
from cpu_fallback.plus.sequences import (
    Side,
    keep_trial,
    read_sequences,
    vector_from,
    write_sequences,
)
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    lane_of,
    load,
    maximum,
    splat,
    where,
)

FIRST, SECOND, FOCUS, ACCEPT = range(2 * MOST_HELD, 2 * MOST_HELD + 4)  # a move's own draws


@inline
def accept(
    tables: Tables, sequences: Sequences, states: FactoryStates, side: int, after: Side,
    timing: Timing, lane: int,
) -> None:  # fmt: skip
    keep_trial(tables, sequences, side, after, lane)
    keep_timing(states, lane_of(after.factory, lane), timing, lane)
    states.load[lane_of(after.factory, lane) * LANES + lane] += lane_of(after.added_load, lane)


@inline
def is_punctual(tables: Tables, states: FactoryStates, lane: int) -> bool:
    tardiness = 0
    for factory in range(tables.factories if DUE_DATES else 0):
        tardiness |= states.tardiness[factory * LANES + lane]
    return tardiness == 0


@inline
def latest_factory(tables: Tables, states: FactoryStates) -> tuple[Vector, Vector]:
    """The first of the factories that end last, and the makespan."""
    latest, makespan = splat(0), load(states.finish, 0)
    for factory in range(1, tables.factories):
        finish = load(states.finish, factory * LANES)
        latest, makespan = where(finish > makespan, factory, latest), maximum(finish, makespan)
    return latest, makespan


@helper
def set_nominal_levels(
    tables: Tables, profiles: SpeedProfiles, genes: Genes, slot: int, profile: int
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
    tables: Tables, profiles: SpeedProfiles, genes: Genes, draws: Draws, members: Subpopulation,
    moves: Moves, temperature: int, costs: Array, first: int, last: int, scratch: ExploreScratch,
) -> None:  # fmt: skip
    factories, shared = tables.factories, stream_of(draws, EVERYONE)
    sequences, states = scratch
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
