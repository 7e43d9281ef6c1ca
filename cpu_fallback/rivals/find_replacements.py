"""Find the subproblems of MOEA/D that each child improves, by Tchebycheff distance."""

from cpu_fallback.bundles import Draws, Ranking, Scores
from cpu_fallback.common.normalisation import LATE, Normalisation, normalisation_between, normalised
from cpu_fallback.common.random import Purpose, below, stream_of
from cpu_fallback.rivals.neighbourhood import MOST_REPLACED, first_neighbour
from cpu_fallback.toolkit.jit import Array, inline

WEIGHT_BITS = 20
MARGIN = 64  # the reference point lies a 64th of the front's extent past the ideal
SUM_SHIFT = 10  # a little of the other term breaks ties
NO_ONE = -1


@inline
def normalisation_for(one: int, other: int) -> Normalisation:
    least, most = min(one, other), max(one, other)
    return normalisation_between(least - (most - least) // MARGIN - 1, most)


@inline
def distance(
    scores: Scores, scales: tuple[Normalisation, Normalisation], weight: int, slot: int
) -> int:
    if scores.makespan[slot] >= LATE:  # further than any other, by its tardiness
        return scores.energy[slot] >> 31
    slow = normalised(scales[0], scores.makespan[slot]) * weight >> WEIGHT_BITS
    costly = (
        normalised(scales[1], scores.energy[slot]) * ((1 << WEIGHT_BITS) - weight) >> WEIGHT_BITS
    )
    return max(slow, costly) + (min(slow, costly) >> SUM_SHIFT)


def find_replacements(
    scores: Scores, draws: Draws, ends: Array, ranking: Ranking, children: Array,
    replacements: Array, population: int, neighbours: int, first: int, last: int,
) -> None:  # fmt: skip
    one, other = ends[0], ends[min(ranking.front_size[0], 2) - 1]
    scales = (
        normalisation_for(scores.makespan[one], scores.makespan[other]),
        normalisation_for(scores.energy[one], scores.energy[other]),
    )
    weight_step = (1 << WEIGHT_BITS + 31) // population
    for item in range(first, last):
        child, own = children[2 * item], replacements[2 * MOST_REPLACED * item :]
        for index in range(2 * MOST_REPLACED):
            own[index] = NO_ONE
        start = first_neighbour(item, neighbours, population)
        turn, made = below(stream_of(draws, item), Purpose.SEARCH, 0, neighbours), 0
        for _ in range(neighbours if child >= 0 else 0):
            subproblem = start + turn
            weight = (2 * subproblem + 1) * weight_step >> 32
            offered = distance(scores, scales, weight, child)
            if offered <= distance(scores, scales, weight, subproblem):
                own[2 * made], own[2 * made + 1] = subproblem, offered
                made += 1
                if made == MOST_REPLACED:
                    break
            turn = turn + 1 if turn + 1 < neighbours else 0
