"""Non-dominated sorting, crowding and survival. With two objectives, one sort gives the ranks."""

from cpu_fallback.bundles import Ranking, Scores
from cpu_fallback.common.sort import sort_keys
from cpu_fallback.selection.scratch import Fronts, SurvivalScratch
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.span import copy, either, prefetch

LOW_WORD = 2**32 - 1
UNRANKED = 2**31 - 2  # the rank of a repeat, and of a point that cannot survive
NO_MAKESPAN = UNRANKED + 1  # the rank of a slot with no schedule
ENERGY_SPLIT = 30  # a key's first word holds the makespan and the energy's bits above these
CROWDING_BITS = 30  # a gap as wide as its whole front counts 2**30
NO_ONE = -1
MOVED = 2**31 - 1  # in place of a slot that is now in a key
SLOTS_AHEAD = 24  # of which the scores are fetched early


@inline
def makespan_at(keys: Array, place: int) -> int:
    return keys[2 * place] >> 32


@inline
def energy_at(keys: Array, place: int) -> int:
    return (keys[2 * place] & LOW_WORD) << ENERGY_SPLIT | keys[2 * place + 1] >> 32


@helper
def key_by_objectives(scores: Scores, slots: Array, keys: Array) -> int:
    """Write keys of makespan, energy and position for the slots that are not empty. Count them."""
    words = 0
    for position in range(len(slots)):
        slot, later = slots[position], slots[min(position + SLOTS_AHEAD, len(slots) - 1)]
        prefetch(scores.makespan, later)
        prefetch(scores.energy, later)
        if slot >= 0:
            energy = scores.energy[slot]
            keys[words] = scores.makespan[slot] << 32 | energy >> ENERGY_SPLIT
            keys[words + 1] = (energy & (2**ENERGY_SPLIT - 1)) << 32 | position
            words += 2
    return words // 2


@helper
def rank_fronts(keys: Array, fronts: Fronts, least_energy: Array, keep: int) -> int:
    """Put each point in the first front whose last point has more energy. Count the fronts.

    The last front is forgotten as soon as the others hold `keep` points.
    """
    ranks = points = 0
    for place in range(len(keys) // 2):
        energy = energy_at(keys, place)
        same_makespan = place > 0 and makespan_at(keys, place) == makespan_at(keys, place - 1)
        repeats = same_makespan and energy == energy_at(keys, place - 1)
        if repeats or (points >= keep and least_energy[ranks - 1] <= energy):
            fronts.rank[place] = UNRANKED
            continue
        rank, span = 0, ranks
        while span > 0:
            half = span >> 1
            rank = either(least_energy[rank + half] <= energy, rank + span - half, rank)
            span = half
        if rank == ranks:
            fronts.first[rank], fronts.size[rank], fronts.before[place] = place, 0, NO_ONE
            ranks += 1
        else:
            fronts.before[place] = fronts.last[rank]
            fronts.after[fronts.last[rank]] = place
        fronts.rank[place], fronts.after[place] = rank, NO_ONE
        fronts.last[rank], least_energy[rank] = place, energy
        fronts.size[rank] += 1
        points += 1
        if points - fronts.size[ranks - 1] >= keep:
            ranks -= 1
            points -= fronts.size[ranks]
    return ranks


@inline
def share(gap: int, extent: int) -> int:
    while extent > LOW_WORD:
        gap, extent = gap >> 4, extent >> 4
    # Integer division is slow on many processors. The float's quotient is right or one too high.
    quotient = int((gap << CROWDING_BITS) / extent)
    return quotient - (quotient * extent > gap << CROWDING_BITS)


@inline
def crowding(keys: Array, fronts: Fronts, place: int) -> int:
    before, after = fronts.before[place], fronts.after[place]
    if before == NO_ONE or after == NO_ONE:
        return LOW_WORD
    first, last = fronts.first[fronts.rank[place]], fronts.last[fronts.rank[place]]
    return share(
        makespan_at(keys, after) - makespan_at(keys, before),
        makespan_at(keys, last) - makespan_at(keys, first),
    ) + share(
        energy_at(keys, before) - energy_at(keys, after),
        energy_at(keys, first) - energy_at(keys, last),
    )


@helper
def key_by_rank(keys: Array, fronts: Fronts, ranks: int, slots: Array, by_rank: Array) -> int:
    """Move the slots of the ranked points into keys of rank, crowding and position. Count them."""
    words, points = 0, len(keys) // 2
    for place in range(points):
        prefetch(slots, keys[2 * min(place + SLOTS_AHEAD, points - 1) + 1] & LOW_WORD)
        if fronts.rank[place] < ranks:
            position = keys[2 * place + 1] & LOW_WORD
            by_rank[words] = fronts.rank[place] << 32 | LOW_WORD - crowding(keys, fronts, place)
            by_rank[words + 1] = position << 32 | slots[position]
            slots[position] = MOVED
            words += 2
    return words // 2


@helper
def put_last(slots: Array, source: Array, ranked: int, alive: int, old: Array) -> None:
    """After `ranked` places come the slots that were not moved, with the empty ones last."""
    copy(slots, old)
    unranked, empty = ranked, alive
    for position in range(len(slots)):
        slot = old[position]
        # A slot that was moved is written to the first place, which the ranked slots take later.
        place = either(slot < 0, empty, either(slot == MOVED, 0, unranked))
        slots[place], source[place] = slot, position
        empty += slot < 0
        unranked += (slot >= 0) & (slot != MOVED)


def survive(
    scores: Scores,
    slots: Array,
    ranking: Ranking,
    keep: int,
    first: int,
    last: int,
    scratch: SurvivalScratch,
) -> None:
    keys, spare, fronts, buckets = scratch
    alive = key_by_objectives(scores, slots, keys)
    keys = keys[: 2 * alive]
    sort_keys(keys, spare, buckets)
    ranks = rank_fronts(keys, fronts, spare, keep)
    ranking.front_size[0] = fronts.size[0] if ranks > 0 else 0

    ranked = key_by_rank(keys, fronts, ranks, slots, spare)
    by_rank = spare[: 2 * ranked]
    sort_keys(by_rank, keys, buckets)
    put_last(slots, ranking.source, ranked, alive, fronts.rank)  # whose room is free by now
    for place in range(ranked):
        slots[place] = by_rank[2 * place + 1] & LOW_WORD
        ranking.source[place] = by_rank[2 * place + 1] >> 32
        ranking.standing[place] = by_rank[2 * place]
    for place in range(ranked, len(slots)):
        ranking.standing[place] = (UNRANKED if place < alive else NO_MAKESPAN) << 32
