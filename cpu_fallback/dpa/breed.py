"""DPA's choice of operator: each individual crosses, searches locally or mutates."""

import numpy as np

from cpu_fallback.bundles import Draws, Genes, Policy, Scores, Tables
from cpu_fallback.common.random import CERTAIN, Purpose, below, other_than, stream_of
from cpu_fallback.common.slots import clone, prefetch_schedule, schedule_at, slot_at
from cpu_fallback.dpa.scratch import BreedScratch
from cpu_fallback.operators.crossover import cross
from cpu_fallback.operators.local_search import SEARCHES, search_locally
from cpu_fallback.operators.mutation import mutate
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.span import prefetch

ALONE = -1
INDIVIDUALS_AHEAD = 3  # a large population is in no cache, and its slots are scattered


@inline
def mate_of(policy: Policy, stream: np.uint64, individual: int, mates: int) -> int:
    if below(stream, Purpose.GUIDE, 0, CERTAIN) < policy.guide:
        return ALONE
    if individual < mates:
        return other_than(stream, Purpose.MATE, 0, mates, individual)
    return below(stream, Purpose.MATE, 0, mates)


@helper
def prefetch_slots(
    tables: Tables, genes: Genes, slots: Array, individual: int, mate: int, first_child: int
) -> None:
    prefetch_schedule(tables, genes, slots[individual])
    prefetch_schedule(tables, genes, slot_at(slots, first_child))
    if mate != ALONE:
        prefetch_schedule(tables, genes, slots[mate])
        prefetch_schedule(tables, genes, slot_at(slots, first_child + 1))


def breed(
    tables: Tables, genes: Genes, scores: Scores, draws: Draws, policy: Policy, slots: Array,
    elite: Array, population: int, first: int, last: int, scratch: BreedScratch,
) -> None:  # fmt: skip
    mates = elite[0] if policy.dual else population
    for individual in range(first, last):
        later = individual + INDIVIDUALS_AHEAD
        if later < last:
            mate = mate_of(policy, stream_of(draws, later), later, mates)
            prefetch_slots(tables, genes, slots, later, mate, population + 2 * later)
            prefetch(scores.last_factory, slots[later])

        stream, first_child = stream_of(draws, individual), population + 2 * individual
        mate = mate_of(policy, stream, individual, mates)
        parent = schedule_at(tables, genes, slots[individual])
        daughter, son = slot_at(slots, first_child), slot_at(slots, first_child + 1)
        slots[first_child], slots[first_child + 1] = daughter, ~son if mate == ALONE else son
        child = schedule_at(tables, genes, daughter)
        if mate != ALONE:
            parents = parent, schedule_at(tables, genes, slots[mate])
            cross(parents, (child, schedule_at(tables, genes, son)), stream, scratch.crossover)
            continue

        clone(parent, child)
        exploits = individual < mates if policy.dual else below(stream, Purpose.GUIDE, 1, 2) == 0
        if exploits and policy.local_search:
            factory = scores.last_factory[slots[individual]]
            search = below(stream, Purpose.SEARCH, 0, SEARCHES)
            search_locally(tables, child, factory, search, stream, scratch.local_search)
        else:
            mutate(tables, child, stream)
