"""Anneal speeds under each individual's deadline, and try moves that refit them."""

from cpu_fallback.bundles import (
    Draws,
    Genes,
    Moves,
    Rates,
    SpeedProfiles,
    Subpopulation,
    Sweeps,
    Tables,
)
from cpu_fallback.common.random import EVERYONE, Purpose, below, draw, other_than, stream_of
from cpu_fallback.common.random32 import EXPONENTIAL_ONE, draw32, exponential, lane_keys
from cpu_fallback.common.rules import SKIPS
from cpu_fallback.plus.moves import draw_move, noise_of, propose
from cpu_fallback.plus.operation_matrix import (
    OperationMatrix,
    fill_matrix,
    keep_levels,
    matrix_cost,
)
from cpu_fallback.plus.scratch import MOST_HELD, RefineScratch
from cpu_fallback.plus.sequences import (
    Side,
    keep_trial,
    read_sequences,
    trial_at,
    vector_from,
    write_sequences,
)
from cpu_fallback.plus.sweep import anneal_speeds
from cpu_fallback.toolkit.jit import Vector, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    gather,
    lane_numbers,
    lane_of,
    minimum,
    no_totals,
    splat,
    total_of,
)

REFIT, ACCEPT = 2 * MOST_HELD, 2 * MOST_HELD + 2  # a move's own draws


@inline
def matrix_in(
    scratch: RefineScratch, side: int, after: Side, deadline: Vector, mean_ticks: Vector
) -> OperationMatrix:
    sequences = scratch.sequences
    return OperationMatrix(
        jobs=sequences.trial[trial_at(sequences, side, 0) :],
        slowest=scratch.slowest,
        level=scratch.second_levels if side else scratch.first_levels,
        ticks=scratch.ticks,
        setups=sequences.setups,
        paths=scratch.paths,
        job_paths=scratch.job_paths if SKIPS else scratch.paths,
        pitch=sequences.row_pitch,
        factory=lane_of(after.factory, 0),
        count=after.count,
        deadline=deadline,
        mean_ticks=mean_ticks,
    )


def refine(
    tables: Tables, profiles: SpeedProfiles, rates: Rates, genes: Genes, draws: Draws,
    members: Subpopulation, sweeps: Sweeps, moves: Moves, refit: Sweeps, move_temperature: int,
    first: int, last: int, scratch: RefineScratch,
) -> None:  # fmt: skip
    factories, shared = tables.factories, stream_of(draws, EVERYONE)
    sequences, costs = scratch.sequences, scratch.costs
    for start in range(first, last, LANES):
        lanes, first_slot = min(LANES, last - start), members.first_slot + start
        keys = lane_keys(draws, first_slot, sequences.held)
        profile = vector_from(members.profile, start, lanes, sequences.held)
        deadline = vector_from(members.deadline, start, lanes, sequences.held)
        noise = noise_of(profiles, moves, profile)
        mean_ticks = gather(profiles.mean_ticks, 0, profile)
        speed = genes.speed[first_slot * genes.stride :]
        starts = minimum(lane_numbers(), lanes - 1) * genes.stride
        read_sequences(tables, genes, sequences, first_slot, lanes)

        # The numbers below 0 are moves of no jobs, which only anneal each factory in turn.
        for number in range(-factories, moves.moves):
            key, settings = draw32(keys, number), sweeps if number < 0 else refit
            one, other, move = number + factories, 0, (0, 0, 0, 0)
            if number >= 0:
                one = below(shared, Purpose.MOVE, 4 * number + 2, factories)
                other = other_than(shared, Purpose.MOVE, 4 * number + 3, factories, one)
                move = draw_move(moves, shared, number)
            pair, sides = (splat(one), splat(other)), 1 + move[2]
            possible, here, there = propose(
                tables, profiles, sequences, profile, deadline, pair, move, noise, key
            )

            cost = other_cost = no_totals()
            for side in range(sides):
                matrix = matrix_in(scratch, side, there if side else here, deadline, mean_ticks)
                fill_matrix(tables, matrix, sequences.machines, speed, starts)
                common = draw(shared, Purpose.SEARCH, number + factories)
                anneal_speeds(tables, rates, matrix, settings, common, draw32(key, REFIT + side))
                other_cost = matrix_cost(tables, rates, matrix, sequences.machines)
                cost = cost if side else other_cost

            threshold = exponential(draw32(key, ACCEPT))
            for lane in range(lanes):
                rise = total_of(cost, lane) - costs[one * LANES + lane]
                if sides == 2:
                    rise += total_of(other_cost, lane) - costs[other * LANES + lane]
                allowed = move_temperature // EXPONENTIAL_ONE * lane_of(threshold, lane)
                if not lane_of(possible, lane) or (number >= 0 and rise > allowed):
                    continue
                for side in range(sides):
                    factory, after = (other, there) if side else (one, here)
                    costs[factory * LANES + lane] = total_of(other_cost if side else cost, lane)
                    keep_trial(tables, sequences, side, after, lane)
                    matrix = matrix_in(scratch, side, after, deadline, mean_ticks)
                    keep_levels(tables, matrix, lane, speed[lane * genes.stride :])

        for lane in range(lanes):
            write_sequences(tables, genes, sequences, first_slot + lane, lane)
