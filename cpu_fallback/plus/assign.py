"""Give each individual a deadline, a profile, and a schedule near that deadline to start from."""

import numpy as np

from cpu_fallback.bundles import Draws, Ranking, Scores, SpeedProfiles, Subpopulation, Territory
from cpu_fallback.common.late_front import counts, first_score, least_lateness
from cpu_fallback.common.normalisation import MAX_TICKS
from cpu_fallback.common.profiles import MAKESPAN_ONLY
from cpu_fallback.common.random import CERTAIN, EVERYONE, Purpose, below, stream_of
from cpu_fallback.toolkit.jit import Array, helper, inline

# The roles of the elite. An explorer's role is its profile.
SPREAD, PROBE, FASTEST, LEAST_ENERGY = -1, -2, -3, -4
WHOLE_FRONT = 2**16
FAR = 2**62
REACH = 16  # a schedule lends its order to deadlines within a 16th of its makespan
TOURNAMENT_SIZE = 3


@inline
def between(fastest: int, slowest: int, front_place: int) -> int:
    """Close to a geometric scale: the harmonic mean of a linear and a harmonic one."""
    linear = fastest + (slowest - fastest) * front_place // WHOLE_FRONT
    harmonic = fastest * slowest // max(fastest + slowest - linear, 1)
    return 2 * linear * harmonic // max(linear + harmonic, 1)


@helper
def nearest(scores: Scores, front: Array, lateness: int, makespan: int) -> int:
    """The slowest schedule that ends by `makespan`, or else the fastest."""
    best = FAR
    for place in range(len(front)):
        slot = front[place]
        distance = makespan - first_score(scores, slot)
        if counts(scores, slot, lateness):
            best = min(best, (distance if distance >= 0 else 2 * MAX_TICKS - distance) << 31 | slot)
    return best & (2**31 - 1)


@inline
def draw_below(stream: np.uint64, index: int, count: int) -> int:
    return below(stream, Purpose.TARGET, index, count)


def assign(
    profiles: SpeedProfiles, scores: Scores, draws: Draws, members: Subpopulation, sources: Array,
    archive: Array, ranking: Ranking, explorers: Array, explorer_count: int, explorer_chance: int,
    roles: Array, size: int, territory: Territory, deadline: int, first: int, last: int,
) -> None:  # fmt: skip
    front = archive[: ranking.front_size[0]]
    fastest, slowest, lateness = MAX_TICKS, 0, least_lateness(scores, front)
    for place in range(len(front)):
        if counts(scores, front[place], lateness):
            makespan = first_score(scores, front[place])
            fastest, slowest = min(fastest, makespan), max(slowest, makespan)
    # Members with other roles skip their share of the territory, so the shares are rotated.
    turn = draw_below(stream_of(draws, EVERYONE), 0, size)

    for item in range(first, last):
        stream, role = stream_of(draws, members.first_slot + item), roles[item]
        from_explorer = draw_below(stream, 4, CERTAIN) < explorer_chance

        if role >= 0:
            target = between(fastest, slowest, profiles.front_place[role])
            if deadline >= 0 and role != MAKESPAN_ONLY:
                target = max(deadline, fastest)
            sources[item] = (
                explorers[item] if from_explorer else nearest(scores, front, lateness, target)
            )
            members.profile[item], members.deadline[item] = (
                role,
                target - (target == fastest),
            )
            continue

        target = fastest if role == FASTEST else MAX_TICKS
        if deadline >= 0:
            target = max(deadline, fastest)
        elif role == SPREAD:
            share = (item + turn) % size
            offset = share * territory.places + draw_below(stream, 0, territory.places)
            target = between(fastest, slowest, territory.first_place + offset // size)
        elif role == PROBE:  # the best just below a known point, to find a front's last gaps
            known = first_score(scores, front[draw_below(stream, 0, len(front))])
            target = max(known - draw_below(stream, 1, 2), fastest)

        reach = 0 if target in (fastest, MAX_TICKS) else target // REACH >> draw_below(stream, 2, 4)
        source = nearest(
            scores, front, lateness, target - reach + draw_below(stream, 3, 2 * reach + 1)
        )
        best_distance = FAR
        for entrant in range(TOURNAMENT_SIZE if from_explorer and target > fastest else 0):
            slot = explorers[draw_below(stream, 5 + entrant, explorer_count)]
            makespan, aim = scores.makespan[slot], min(target, slowest)
            distance = abs(makespan - aim) * WHOLE_FRONT // max(makespan, aim, 1)
            if distance < best_distance:
                source, best_distance = slot, distance

        profile, best_distance = MAKESPAN_ONLY, FAR
        for each in range(profiles.size):
            distance = abs(between(fastest, slowest, profiles.front_place[each]) - target)
            if distance < best_distance:
                profile, best_distance = each, distance
        sources[item], members.profile[item], members.deadline[item] = (
            source,
            profile,
            target,
        )
