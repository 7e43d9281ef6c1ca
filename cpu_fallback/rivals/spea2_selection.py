"""SPEA2's fitness and truncation. Every pair is compared, but no table of pairs is kept."""

from cpu_fallback.bundles import Ranking, Scores
from cpu_fallback.common.normalisation import LATE, normalisation_between, normalised
from cpu_fallback.rivals.scratch import Points
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.span import copy

FAR = 2**62
EMPTY, TRUNCATED = FAR, FAR - 1  # raw fitnesses that sort last
NO_ONE = -1


@inline
def dominates(points: Points, one: int, other: int) -> bool:
    sooner = points.makespan[other] - points.makespan[one]
    cheaper = points.energy[other] - points.energy[one]
    return (sooner >= 0) & (cheaper >= 0) & (sooner | cheaper != 0) & (points.energy[other] != FAR)


@inline
def apart(points: Points, one: int, other: int) -> int:
    if other == NO_ONE:
        return FAR
    across, up = points.x[one] - points.x[other], points.y[one] - points.y[other]
    return across * across + up * up


@helper
def place_points(scores: Scores, slots: Array, points: Points) -> None:
    fastest = cheapest = FAR
    slowest = costliest = 0
    for position in range(len(slots)):
        points.makespan[position], points.energy[position] = 0, FAR
        if slots[position] >= 0:
            points.makespan[position] = makespan = scores.makespan[slots[position]]
            points.energy[position] = energy = scores.energy[slots[position]]
            if makespan < LATE:
                fastest, slowest = min(fastest, makespan), max(slowest, makespan)
                cheapest, costliest = min(cheapest, energy), max(costliest, energy)
    fastest, cheapest = min(fastest, slowest), min(cheapest, costliest)  # where all are late
    across, up = normalisation_between(fastest, slowest), normalisation_between(cheapest, costliest)
    for position in range(len(slots)):
        points.x[position] = normalised(across, points.makespan[position])
        points.y[position] = normalised(up, points.energy[position])


@helper
def isolation_of(points: Points, position: int, k: int) -> int:
    nearest = points.nearest
    for index in range(k):
        nearest[index] = FAR
    for other in range(len(points.energy)):
        distance = apart(points, position, other)
        if distance < nearest[k - 1] and other != position and points.energy[other] != FAR:
            for index in range(k - 1, 0, -1):  # an insertion with no branch to mispredict
                nearest[index] = min(nearest[index], max(nearest[index - 1], distance))
            nearest[0] = min(nearest[0], distance)
    return nearest[k - 1]


@helper
def find_fitness(points: Points, k: int) -> None:
    count = len(points.energy)
    for position in range(count):
        strength = 0
        for other in range(count):
            strength += dominates(points, position, other)
        points.strength[position] = strength
    for position in range(count):
        raw = 0
        for other in range(count):
            raw += points.strength[other] * dominates(points, other, position)
        points.raw[position] = EMPTY if points.energy[position] == FAR else raw
        points.isolation[position] = isolation_of(points, position, k)


@helper
def link_front(points: Points) -> int:
    """List the points that nothing dominates, by makespan and then position. Count them."""
    size = 0
    for position in range(len(points.energy)):
        if points.raw[position] == 0:
            place = size
            while (
                place > 0 and points.makespan[points.front[place - 1]] > points.makespan[position]
            ):
                points.front[place] = points.front[place - 1]
                place -= 1
            points.front[place] = position
            size += 1
    for place in range(size):
        points.before[points.front[place]] = points.front[place - 1] if place > 0 else NO_ONE
        points.after[points.front[place]] = points.front[place + 1] if place + 1 < size else NO_ONE
    return size


@inline
def next_nearest(points: Points, centre: int, left: int, right: int) -> tuple[int, int, int]:
    """Distances grow both ways along a front, so the next is one of two. Step past that one."""
    to_left, to_right = apart(points, centre, left), apart(points, centre, right)
    if to_left < to_right:
        return to_left, points.before[left], right
    return to_right, left, NO_ONE if right == NO_ONE else points.after[right]


@helper
def is_more_crowded(points: Points, one: int, other: int) -> bool:
    """By the nearest neighbour, then the second nearest, and so on; at last by later position."""
    if apart(points, one, other) == 0:  # so all their distances are equal
        return one > other
    left, right = points.before[one], points.after[one]
    other_left, other_right = points.before[other], points.after[other]
    while True:
        distance, left, right = next_nearest(points, one, left, right)
        rival, other_left, other_right = next_nearest(points, other, other_left, other_right)
        if distance != rival or distance == FAR:
            return distance < rival or (distance == rival and one > other)


@inline
def measure_gap(points: Points, position: int) -> None:
    if position != NO_ONE:
        left, right = points.before[position], points.after[position]
        points.gap[position] = min(apart(points, position, left), apart(points, position, right))


@helper
def truncate(points: Points, size: int, keep: int) -> None:
    for place in range(size):
        measure_gap(points, points.front[place])
    for left in range(size, keep, -1):
        chosen, victim = 0, points.front[0]
        for place in range(1, left):
            position = points.front[place]
            if points.gap[position] <= points.gap[victim] and is_more_crowded(
                points, position, victim
            ):
                chosen, victim = place, position
        points.front[chosen], points.raw[victim] = points.front[left - 1], TRUNCATED
        before, after = points.before[victim], points.after[victim]
        if before != NO_ONE:
            points.after[before] = after
        if after != NO_ONE:
            points.before[after] = before
        measure_gap(points, before)
        measure_gap(points, after)


@inline
def is_fitter(points: Points, one: int, other: int) -> bool:
    advantage = points.isolation[one] - points.isolation[other] + (one < other)
    return points.raw[one] < points.raw[other] + (advantage > 0)


def spea2_selection(
    scores: Scores, slots: Array, ranking: Ranking, keep: int, nearest: int,
    first: int, last: int, scratch: Points,
) -> None:  # fmt: skip
    points = scratch
    place_points(scores, slots, points)
    find_fitness(points, nearest)
    size = link_front(points)
    truncate(points, size, keep)
    ranking.front_size[0] = min(size, keep)

    ordered = points.front
    for position in range(len(slots)):
        place = 0
        for other in range(len(slots)):
            place += is_fitter(points, other, position)
        ordered[place], ranking.source[place] = slots[position], position
    copy(ordered, slots)
