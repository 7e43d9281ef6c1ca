"""DPA's choice of operator: each individual crosses, searches locally or mutates."""

from cpu_fallback.crossover import cross
from cpu_fallback.jit import Array, Bundle, step
from cpu_fallback.local_search import search_locally
from cpu_fallback.mutation import mutate
from cpu_fallback.random import CERTAIN, Purpose, below, other_than, stream_of
from cpu_fallback.shop import at, clone, slot_at


@step
def breed(
    tables: Bundle, genes: Bundle, scores: Bundle, draws: Bundle, policy: Bundle, slots: Array,
    elite: Array, population: int, scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    mates = at(elite, 0) if policy.dual else population
    for individual in range(first, last):
        stream = stream_of(draws, individual)
        parent, nursery = at(slots, individual), population + 2 * individual
        daughter, son = slot_at(slots, nursery), slot_at(slots, nursery + 1)
        crosses = below(stream, Purpose.GUIDE, 0, CERTAIN) >= policy.guide
        slots[nursery], slots[nursery + 1] = daughter, son if crosses else ~son

        if crosses:
            if individual < mates:
                mate = other_than(stream, Purpose.MATE, 0, mates, individual)
            else:
                mate = below(stream, Purpose.MATE, 0, mates)
            cross(genes, (parent, at(slots, mate)), (daughter, son), stream, scratch)
            continue

        clone(genes, parent, daughter)
        exploits = individual < mates if policy.dual else below(stream, Purpose.GUIDE, 1, 2) == 0
        if exploits and policy.local_search:
            search_locally(
                tables, genes, daughter, at(scores.last_factory, parent), stream, scratch
            )
        else:
            mutate(tables, genes, daughter, stream)
