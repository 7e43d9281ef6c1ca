"""The rivals' breeding: choose two parents, cross them, and mutate some children."""

import numpy as np

from cpu_fallback.bundles import Draws, Genes, Mating, Tables
from cpu_fallback.common.random import CERTAIN, Purpose, below, draw, other_than, stream_of
from cpu_fallback.common.slots import clone, schedule_at, slot_at
from cpu_fallback.operators.crossover import cross
from cpu_fallback.operators.mutation import mutate
from cpu_fallback.operators.scratch import CrossoverScratch
from cpu_fallback.rivals.neighbourhood import first_neighbour
from cpu_fallback.toolkit.jit import Array, inline


@inline
def tournament(stream: np.uint64, index: int, population: int) -> int:
    one = below(stream, Purpose.MATE, index, population)
    return min(one, other_than(stream, Purpose.MATE, index + 1, population, one))


@inline
def choose_parents(
    mating: Mating, stream: np.uint64, pair: int, population: int
) -> tuple[int, int]:
    if mating.neighbours == 0:
        return tournament(stream, 0, population), tournament(stream, 2, population)
    first, count = 0, population
    if below(stream, Purpose.MATE, 0, CERTAIN) < mating.local:
        first, count = first_neighbour(pair, mating.neighbours, population), mating.neighbours
    one = below(stream, Purpose.MATE, 1, count)
    return first + one, first + other_than(stream, Purpose.MATE, 2, count, one)


def mate(
    tables: Tables, genes: Genes, draws: Draws, mating: Mating, parents: Array, population: int,
    offspring: Array, wanted: int, first: int, last: int, scratch: CrossoverScratch,
) -> None:  # fmt: skip
    for pair in range(first, last):
        stream = stream_of(draws, pair)
        mother, father = choose_parents(mating, stream, pair, population)
        couple = (
            schedule_at(tables, genes, parents[mother]),
            schedule_at(tables, genes, parents[father]),
        )
        children = (
            schedule_at(tables, genes, slot_at(offspring, 2 * pair)),
            schedule_at(tables, genes, slot_at(offspring, 2 * pair + 1)),
        )
        if below(stream, Purpose.GUIDE, 2, CERTAIN) < mating.crossover:
            cross(couple, children, stream, scratch)
        else:
            clone(couple[0], children[0])
            clone(couple[1], children[1])
        for child in range(2):
            place = 2 * pair + child
            lives = child == 0 if mating.neighbours else place < wanted
            offspring[place] = slot_at(offspring, place) if lives else ~slot_at(offspring, place)
            if below(stream, Purpose.GUIDE, child, CERTAIN) < mating.mutation:
                mutate(tables, children[child], draw(stream, Purpose.MUTATION, child))
