"""Give each individual a place on the front, the schedule there, and the slope as its price."""

from cpu_fallback.bundles import Bidders, Draws, Ranking, Scores, Tables, Territory
from cpu_fallback.common.late_front import ON_TIME, counts, first_score, least_lateness
from cpu_fallback.common.normalisation import (
    UNIT_BITS,
    Normalisation,
    normalisation_between,
    normalised,
)
from cpu_fallback.common.random import CERTAIN, Purpose, below, stream_of
from cpu_fallback.toolkit.jit import Array, helper, inline

WHOLE_FRONT = 2**16
LADDER = 64
NO_KEY = 2**62
SLOPE_PLACES = WHOLE_FRONT // 16  # to either side, over which the slope is taken


@inline
def way_to(scores: Scores, scales: tuple[Normalisation, Normalisation], slot: int) -> int:
    """A point's place is its share of the way along both axes, from the end with the least sum."""
    way = normalised(scales[0], first_score(scores, slot))
    return way + (1 << UNIT_BITS) - normalised(scales[1], scores.energy[slot])


@helper
def point_near(scores: Scores, front: Array, lateness: int, makespan: int) -> int:
    best = NO_KEY
    for index in range(len(front)):
        if counts(scores, front[index], lateness):
            best = min(best, abs(first_score(scores, front[index]) - makespan) << 31 | front[index])
    return best & (2**31 - 1)


@helper
def point_at(
    scores: Scores, front: Array, lateness: int, scales: tuple[Normalisation, Normalisation],
    front_place: int,
) -> int:  # fmt: skip
    best = NO_KEY
    for index in range(len(front)):
        slot = front[index]
        if counts(scores, slot, lateness):
            way = way_to(scores, scales, slot)
            best = min(best, abs(way - front_place * (2 << UNIT_BITS) // WHOLE_FRONT) << 31 | slot)
    return best & (2**31 - 1)


@helper
def best_along(
    scores: Scores, front: Array, scales: tuple[Normalisation, Normalisation], one: int, other: int
) -> int:
    """The point that lies furthest below the line through these two, on a front that is on time."""
    (across, up), best = scales, NO_KEY
    run = normalised(across, scores.makespan[other]) - normalised(across, scores.makespan[one])
    fall = normalised(up, scores.energy[one]) - normalised(up, scores.energy[other])
    for index in range(len(front)):
        slot = front[index]
        cost = fall * normalised(across, scores.makespan[slot])
        cost += run * normalised(up, scores.energy[slot])
        if counts(scores, slot, ON_TIME):
            best = min(best, cost >> UNIT_BITS << 31 | slot)
    return best & (2**31 - 1)


def assign_prices(
    tables: Tables, scores: Scores, draws: Draws, members: Bidders, sources: Array, archive: Array,
    ranking: Ranking, territory: Territory, ladder: Array, ladder_chance: int, spread: float,
    from_best: int, leaders: int, aims: int, deadline: int, first: int, last: int,
) -> None:  # fmt: skip
    front = archive[: ranking.front_size[0]]
    lateness, least, most, cheapest, dearest = least_lateness(scores, front), NO_KEY, 0, NO_KEY, 0
    for index in range(len(front)):
        if counts(scores, front[index], lateness):
            score, energy = first_score(scores, front[index]), scores.energy[front[index]]
            least, most = min(least, score), max(most, score)
            cheapest, dearest = min(cheapest, energy), max(dearest, energy)
    scales = normalisation_between(least, most), normalisation_between(cheapest, dearest)

    for item in range(first, last):
        stream, front_place = stream_of(draws, members.first_slot + item), 0
        by_slope = below(stream, Purpose.TARGET, 1, CERTAIN) >= ladder_chance
        if item >= leaders and deadline and by_slope:
            way = way_to(scores, scales, point_near(scores, front, lateness, deadline))
            front_place = way * WHOLE_FRONT // (2 << UNIT_BITS)
        elif item >= leaders:
            shares = members.size - leaders
            offset = (item - leaders) * territory.places
            offset += below(stream, Purpose.TARGET, 0, territory.places)
            # The last share reaches past the end, so that the end itself is taken now and then.
            front_place = territory.first_place + offset // shares
            front_place = min(front_place + front_place // 32, WHOLE_FRONT)
        sources[item] = point_at(scores, front, lateness, scales, front_place)

        aim, price = 0, ladder[front_place * (LADDER - 1) // WHOLE_FRONT]
        if by_slope and lateness == ON_TIME and 0 < front_place < WHOLE_FRONT:
            one = point_at(scores, front, lateness, scales, front_place - SLOPE_PLACES)
            other = point_at(scores, front, lateness, scales, front_place + SLOPE_PLACES)
            run = (scores.makespan[other] - scores.makespan[one]) << tables.sum_shift
            if run > 0:
                price = float(scores.energy[one] - scores.energy[other]) / float(run)
                factor = 1 + spread * (below(stream, Purpose.TARGET, 2, CERTAIN) / CERTAIN)
                price = price * factor if below(stream, Purpose.TARGET, 3, 2) else price / factor
                if aims:
                    aim = deadline if deadline else scores.makespan[sources[item]]
                if from_best:
                    sources[item] = best_along(scores, front, scales, one, other)
        members.price[item], scores.makespan[members.first_slot + item] = price, aim
