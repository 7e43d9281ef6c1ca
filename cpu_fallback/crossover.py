"""Partially matched crossover on the order, uniform crossover on factories and speeds."""

import numpy as np

from cpu_fallback.jit import Array, Bundle, helper
from cpu_fallback.random import Purpose, below, draw, other_than
from cpu_fallback.shop import at, put

LOW_BIT_OF_EACH_BYTE = np.uint64(0x0101010101010101)


@helper
def partially_match(
    base: Array, donor: Array, start: int, stop: int, child: Array, swap: Array
) -> None:
    """The donor's jobs from `start` to `stop`, and the base's elsewhere, with repeats mapped."""
    # Swapping each of the donor's jobs into place gives the child that following the chains of
    # the mapping gives, with no branch to mispredict. `swap` holds each job's position.
    for position in range(len(base)):
        child[position] = base[position]
        put(swap, base[position], position)
    for position in range(start, stop):
        job, displaced = at(donor, position), at(child, position)
        source = at(swap, job)
        put(child, source, displaced)
        put(swap, displaced, source)
        put(child, position, job)


@helper
def cross(
    genes: Bundle, parents: tuple[int, int], children: tuple[int, int], stream: np.uint64,
    scratch: Array,
) -> None:  # fmt: skip
    (mother, father), (daughter, son) = parents, children
    order, factory = genes.order, genes.factory
    jobs = order.shape[1]

    cut = below(stream, Purpose.CUT, 0, jobs + 1)
    other_cut = other_than(stream, Purpose.CUT, 1, jobs + 1, cut)
    start, stop = min(cut, other_cut), max(cut, other_cut)
    partially_match(order[mother], order[father], start, stop, order[daughter], scratch)
    partially_match(order[father], order[mother], start, stop, order[son], scratch)

    for block in range(0, jobs, 64):
        bits = draw(stream, Purpose.FACTORY, block // 64)
        hers, his = factory[mother, block : block + 64], factory[father, block : block + 64]
        first, second = factory[daughter, block:], factory[son, block:]
        for job in range(len(hers)):
            change = (hers[job] ^ his[job]) * np.uint8((bits >> np.uint64(job)) & np.uint64(1))
            first[job], second[job] = hers[job] ^ change, his[job] ^ change

    # One draw decides 64 speeds: word k of eight takes bit k of each of its bytes.
    words = genes.speed.view(np.uint64)
    for block in range(0, words.shape[1], 8):
        bits = draw(stream, Purpose.SPEED, block // 8)
        hers, his = words[mother, block : block + 8], words[father, block : block + 8]
        first, second = words[daughter, block:], words[son, block:]
        for word in range(len(hers)):
            mask = ((bits >> np.uint64(word)) & LOW_BIT_OF_EACH_BYTE) * np.uint64(0xFF)
            change = (hers[word] ^ his[word]) & mask
            first[word], second[word] = hers[word] ^ change, his[word] ^ change
