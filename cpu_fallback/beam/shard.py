"""Select a shard's nodes from the children of the nodes before them."""

from cpu_fallback.beam.beam import NO_CHILD, Layer
from cpu_fallback.beam.scratch import CLASSES, OFFERS, SHARD, Shard
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.shorts import SHORT_LANES
from cpu_fallback.toolkit.simd import (
    LANES,
    highest,
    lane_bits,
    lane_sum,
    load,
    maximum,
    minimum,
    splat,
    store,
)
from cpu_fallback.toolkit.span import lowest_bit

# How far apart a shard's sources are, layer by layer. Most are near, and so on the same thread.
STRIDES = (1, 13, 1, 173)

assert SHARD == SHORT_LANES


@inline
def count_up_to(offers: Array, limit: int) -> int:
    counts = splat(0)
    for index in range(0, OFFERS, 2 * LANES):
        counts += (load(offers, index) > limit) + (load(offers, index + LANES) > limit)
    return int(OFFERS + lane_sum(counts))


@helper
def threshold_of(offers: Array) -> tuple[int, int]:
    """The highest key that is selected, and how many that equal it are, by bisection."""
    least, enough = splat(NO_CHILD), splat(-NO_CHILD)
    for node in range(0, SHARD, LANES):
        best = load(offers, node)
        for index in range(node + SHARD, OFFERS, SHARD):
            best = minimum(best, load(offers, index))
        least, enough = minimum(least, best), maximum(enough, best)
    low, high, below = -highest(0 - least), min(highest(enough), NO_CHILD - 1), 0
    if high == NO_CHILD - 1 and count_up_to(offers, high) <= SHARD:
        return high, SHARD
    while low < high:
        middle = (low + high) >> 1
        count = count_up_to(offers, middle)
        if count == SHARD:
            return middle, SHARD
        if count < SHARD:
            low, below = middle + 1, count
        else:
            high = middle
    return low, SHARD - below


@helper
def select(last: Layer, shards: int, number: int, depth: int, shard: Shard) -> int:
    """Take one class of children from each of some shards, and keep the best. Return how many."""
    stride, sources = STRIDES[depth & 3] % shards, shard.sources
    source = number
    for class_ in range(CLASSES):
        sources[class_] = source
        for node in range(0, SHARD, LANES):
            keys = load(last.keys, (source * CLASSES + class_) * SHARD + node)
            store(shard.offers, class_ * SHARD + node, keys)
        source += stride - shards * (source + stride >= shards)

    (threshold, ties), count = threshold_of(shard.offers), 0
    for first in range(0, OFFERS, 64):
        bits = 0
        for index in range(0, 64, LANES):
            bits |= lane_bits(load(shard.offers, first + index) <= threshold) << index
        while bits:
            offer = first + lowest_bit(bits)
            bits &= bits - 1
            ties -= shard.offers[offer] == threshold
            if ties >= 0 or shard.offers[offer] < threshold:
                source = sources[offer // SHARD]
                shard.parents[count] = source * SHARD + offer % SHARD
                shard.jobs[count] = last.children[source * OFFERS + offer]
                count += 1
    return count
