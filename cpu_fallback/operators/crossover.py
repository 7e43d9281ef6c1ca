"""Partially matched crossover on the order, uniform crossover on factories and speeds."""

import numpy as np

from cpu_fallback.common.random import Purpose, below, draw, other_than
from cpu_fallback.common.slots import Schedule
from cpu_fallback.operators.scratch import CrossoverScratch
from cpu_fallback.toolkit.jit import Array, helper
from cpu_fallback.toolkit.simd import LANES, lane_numbers, load, store, where
from cpu_fallback.toolkit.span import copy

LOW_BIT_OF_EACH_BYTE = 0x01010101
VECTOR_BYTES = 4 * LANES


@helper
def partially_match(
    base: Array, donor: Array, start: int, stop: int, child: Array, positions: Array
) -> None:
    """The donor's jobs from `start` to `stop`, and the base's elsewhere, with repeats mapped."""
    # Swapping each of the donor's jobs into place gives the child that following the chains of
    # the mapping gives, with no branch to mispredict.
    copy(base, child)
    for position in range(len(base)):
        positions[base[position]] = position
    for position in range(start, stop):
        job, displaced = donor[position], child[position]
        source = positions[job]
        child[source], positions[displaced] = displaced, source
        child[position] = job


@helper
def cross_uniformly(
    parents: tuple[Array, Array], children: tuple[Array, Array], stream: np.uint64, purpose: Purpose
) -> None:
    """One draw decides 64 genes: word k of eight takes bit k of each of the draw's bytes."""
    (mother, father), (daughter, son) = parents, children
    in_vectors = len(mother) & -VECTOR_BYTES
    for gene in range(0, in_vectors, VECTOR_BYTES):
        bits = np.int64(draw(stream, purpose, gene >> 6))
        words = (lane_numbers() >> 1) + (gene >> 3 & 7)
        swaps = where(lane_numbers() << 31, bits >> 32, bits) >> words & LOW_BIT_OF_EACH_BYTE
        hers, his = load(mother, gene), load(father, gene)
        change = (hers ^ his) & swaps * 0xFF
        store(daughter, gene, hers ^ change)
        store(son, gene, his ^ change)

    bits = np.int64(draw(stream, purpose, in_vectors >> 6))
    for gene in range(in_vectors, len(mother)):
        hers, his = mother[gene], father[gene]
        change = (hers ^ his) & -(bits >> 8 * (gene & 7) + (gene >> 3 & 7) & 1)
        daughter[gene], son[gene] = hers ^ change, his ^ change


@helper
def cross(
    parents: tuple[Schedule, Schedule], children: tuple[Schedule, Schedule], stream: np.uint64,
    scratch: CrossoverScratch,
) -> None:  # fmt: skip
    (mother, father), (daughter, son) = parents, children
    cut = below(stream, Purpose.CUT, 0, len(mother.order) + 1)
    other_cut = other_than(stream, Purpose.CUT, 1, len(mother.order) + 1, cut)
    start, stop = min(cut, other_cut), max(cut, other_cut)
    partially_match(mother.order, father.order, start, stop, daughter.order, scratch.positions)
    partially_match(father.order, mother.order, start, stop, son.order, scratch.positions)
    cross_uniformly(
        (mother.factory, father.factory), (daughter.factory, son.factory), stream, Purpose.FACTORY
    )
    cross_uniformly(
        (mother.speed, father.speed), (daughter.speed, son.speed), stream, Purpose.SPEED
    )
