"""A thread's scratch for one shard, and the selection of its nodes from the last children."""

from typing import NamedTuple

from cpu_fallback.beam.beam import CLASSES, NO_CHILD, SHARD, Level
from cpu_fallback.bundles import Beams, Tables
from cpu_fallback.common.shop import padded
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
from cpu_fallback.toolkit.span import as_shorts, lowest_bit

OFFERS = CLASSES * SHARD
# How far apart a shard's sources are, level by level. Most are near, and so on the same thread.
STRIDES = (1, 13, 1, 173)

assert SHARD == SHORT_LANES


class Shard(NamedTuple):
    offers: Array  # [class][node]: the keys among which it selects
    parents: Array  # [node]
    jobs: Array  # [node]: the job that it adds to its parent
    bases: Array  # [node]: the part of the guide that all of its children share
    # These five have 16 bits, and the machines count from the end that is extended next.
    scores: Array  # [class][node]: of its best child, and then [class][node] for that child's job
    gaps: Array  # [machine][node]: its completion less that of the machine before, if there is one
    idle_weights: Array  # [machine][node]
    work_weights: Array  # [machine][node]
    placed: Array  # [job // 16][node]: a bit for each job
    # The rest are for as many nodes as a vector has lanes.
    words: Array  # [word][lane]
    weights: Array  # [factory][machine][lane]: the bounds, and then their shares of the maximum
    row: Array  # [machine][lane]: the durations of the job that was added


@inline
def shard_in(tables: Tables, beams: Beams, scratch: Array) -> Shard:
    table = padded(tables.machines) * SHARD // 2
    scores = OFFERS + 3 * SHARD
    gaps = scores + OFFERS
    placed = gaps + 3 * table
    words = placed + (beams.capacity // 32 + 1) * SHARD
    weights = words + beams.node_words * LANES
    row = weights + beams.node_words * LANES
    return Shard(
        scratch, scratch[OFFERS:], scratch[OFFERS + SHARD :], scratch[OFFERS + 2 * SHARD :],
        as_shorts(scratch[scores:]), as_shorts(scratch[gaps:]), as_shorts(scratch[gaps + table :]),
        as_shorts(scratch[gaps + 2 * table :]), as_shorts(scratch[placed:]), scratch[words:],
        scratch[weights:], scratch[row:],
    )  # fmt: skip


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
def select(last: Level, shards: int, number: int, level: int, shard: Shard) -> int:
    """Take one class of children from each of some shards, and keep the best. Return how many."""
    stride, sources = STRIDES[level & 3] % shards, shard.bases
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
