"""Anneal speeds under each individual's deadline, and try moves that refit them."""

from cpu_fallback.dice import EXPONENTIAL_ONE, exponential, lane_keys, roll
from cpu_fallback.lineup import (
    MOST_HELD,
    Side,
    crew_vector,
    draw_move,
    keep_trial,
    lineup_in,
    noise_of,
    propose,
    read_lineup,
    sheet_size,
    trial_at,
    write_lineup,
)
from cpu_fallback.random import EVERYONE, Purpose, below, draw, other_than, stream_of
from cpu_fallback.sweep import Sheet, fill_sheet, keep_levels, relax, sheet_cost
from cpu_fallback.toolkit.jit import Array, Bundle, Vector, inline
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
from cpu_fallback.toolkit.span import as_longs

REFIT, ACCEPT = 2 * MOST_HELD, 2 * MOST_HELD + 2  # a move's own rolls


@inline
def sheet_in(
    tables: Bundle, room: Array, side: int, after: Side, deadline: Vector, mean_ticks: Vector
) -> Sheet:
    """Only the levels outlive a sheet's cost, so the two sides of a move share all else."""
    size, factory = sheet_size(tables), lane_of(after.factory, 0)
    level = room[(3 + side) * size :]
    return Sheet(
        room, level, room[size:], room[2 * size :], factory, after.count, deadline, mean_ticks
    )


def refine(
    tables: Bundle, gears: Bundle, rates: Bundle, genes: Bundle, draws: Bundle, crew: Bundle,
    sweeps: Bundle, moves: Bundle, refit: Bundle, tolerance: int,
    scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    factories, shared = tables.factories, stream_of(draws, EVERYONE)
    lineup = lineup_in(tables, scratch)
    costs = as_longs(lineup.rest)  # [factory][lane]
    room = lineup.rest[2 * factories * LANES :]
    for start in range(first, last, LANES):
        lanes, first_slot = min(LANES, last - start), crew.first_slot + start
        keys = lane_keys(draws, first_slot, lineup.held)
        gear = crew_vector(crew.gear, start, lanes, lineup.held)
        deadline = crew_vector(crew.deadline, start, lanes, lineup.held)
        noise, grain = noise_of(gears, moves, gear), gather(gears.mean_ticks, 0, gear)
        speed = genes.speed[first_slot * genes.stride :]
        starts = minimum(lane_numbers(), lanes - 1) * genes.stride
        read_lineup(tables, genes, lineup, first_slot, lanes)

        # The rounds before 0 anneal each factory in turn. Those are moves of no jobs.
        for number in range(-factories, moves.moves):
            key, plan = roll(keys, number), sweeps if number < 0 else refit
            one, other, move = number + factories, 0, (0, 0, 0, 0)
            if number >= 0:
                one = below(shared, Purpose.MOVE, 4 * number + 2, factories)
                other = other_than(shared, Purpose.MOVE, 4 * number + 3, factories, one)
                move = draw_move(moves, shared, number)
            pair, sides = (splat(one), splat(other)), 1 + move[2]
            possible, here, there = propose(tables, gears, lineup, gear, pair, move, noise, key)

            cost = other_cost = no_totals()
            for side in range(sides):
                sheet = sheet_in(tables, room, side, there if side else here, deadline, grain)
                fill_sheet(tables, sheet, lineup.trial[trial_at(tables, side, 0) :], speed, starts)
                common = draw(shared, Purpose.SEARCH, number + factories)
                relax(tables, rates, sheet, plan, common, roll(key, REFIT + side))
                other_cost = sheet_cost(tables, rates, sheet)
                cost = cost if side else other_cost

            luck = exponential(roll(key, ACCEPT))
            for lane in range(lanes):
                rise = total_of(cost, lane) - costs[one * LANES + lane]
                if sides == 2:
                    rise += total_of(other_cost, lane) - costs[other * LANES + lane]
                allowed = tolerance // EXPONENTIAL_ONE * lane_of(luck, lane)
                if not lane_of(possible, lane) or (number >= 0 and rise > allowed):
                    continue
                for side in range(sides):
                    factory, after = (other, there) if side else (one, here)
                    costs[factory * LANES + lane] = total_of(other_cost if side else cost, lane)
                    keep_trial(tables, lineup, side, after, lane)
                    sheet = sheet_in(tables, room, side, after, deadline, grain)
                    jobs, count = (
                        lineup.trial[trial_at(tables, side, 0) :],
                        lane_of(after.count, lane),
                    )
                    keep_levels(tables, sheet, jobs, count, lane, speed[lane * genes.stride :])

        for lane in range(lanes):
            write_lineup(tables, genes, lineup, first_slot + lane, lane)
