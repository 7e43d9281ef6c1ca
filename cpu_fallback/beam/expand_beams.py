"""Take beams one layer on, a shard at a time. A vector has a lane for each node."""

from cpu_fallback.beam.beam import (
    JOB_BITS,
    NO_CHILD,
    Beam,
    Layer,
    NodeLayout,
    beam_at,
    end_at,
    layer_at,
    layout_of,
    machine_from,
    sampling_mask,
)
from cpu_fallback.beam.guide import Guide, guide_at, judge
from cpu_fallback.beam.scratch import CLASSES, OFFERS, SHARD, Shard
from cpu_fallback.beam.shard import select
from cpu_fallback.bundles import Beams, Guides, Tables
from cpu_fallback.common.shop import padded
from cpu_fallback.common.walk import plain_end
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.shorts import (
    common_bits,
    excess,
    load_shorts,
    multiply_high_shorts,
    saturated_sum,
    splat_shorts,
    store_shorts,
    where_any,
    where_less,
)
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    LANES,
    gather,
    gather_columns,
    lane_numbers,
    load,
    load_widened,
    scatter_columns,
    splat,
    store,
    store_columns,
    store_narrowed,
    where,
)
from cpu_fallback.toolkit.span import lowest_bit, prefetch

NO_SCORE = 2**15 - 1
LINE_WORDS = 16


@helper
def add_jobs(
    tables: Tables, beam: Beam, layout: NodeLayout, guide: Guide, end: int, jobs: Vector,
    shard: Shard,
) -> None:  # fmt: skip
    """Turn the parents in `shard.words` into their children."""
    words, idle = shard.words, splat(0)
    for block in range(0, layout.pitch, COLUMNS):
        durations = gather_columns(beam.durations, block, jobs * layout.pitch)
        store_columns(shard.row, block * LANES, durations)
    completions, completion = words[(1 + end) * layout.pitch * LANES :], splat(0)
    for step in range(tables.machines):
        column = machine_from(tables, end, step) * LANES
        free, duration = load(completions, column), load(shard.row, column)
        completion = plain_end(completion, free, duration)
        idle += (completion - duration - free) * guide.idle_weight[step] >> 8
        store(completions, column, completion)
        store(words, column, load(words, column) - duration)
    idle = (idle >> 7) + gather(beam.prices, end & 1, 2 * jobs)
    store(words, layout.idle * LANES, load(words, layout.idle * LANES) + idle)
    for word in range(beam.header.jobs // 32 + 1):
        column = (layout.placed + word) * LANES
        store(words, column, load(words, column) | ((jobs >> 5 == word) & (1 << (jobs & 31))))


@helper
def make_nodes(
    tables: Tables, beam: Beam, guide: Guide, depth: int, parents: Array, nodes: Array, pitch: int,
    shard: Shard,
) -> None:  # fmt: skip
    """Copy the shard's parents, add their jobs, judge them, and store them as `nodes`."""
    header, words = beam.header, shard.words
    layout = layout_of(tables, header.factories, header.jobs)
    for node in range(SHARD):
        for word in range(0, layout.words + LINE_WORDS - 1, LINE_WORDS):
            prefetch(parents, shard.parents[node] * pitch + word)
    for node in range(0, SHARD, LANES):
        starts = load(shard.parents, node) * pitch
        for block in range(0, layout.words, COLUMNS):
            store_columns(words, block * LANES, gather_columns(parents, block, starts))
        end = end_at(header.factories, max(depth - 1, 0))
        add_jobs(tables, beam, layout, guide, end, load(shard.jobs, node), shard)
        store(shard.bases, node, judge(tables, header, layout, guide, depth, shard, node))
        for word in range(header.jobs // 32 + 1):
            bits = load(words, (layout.placed + word) * LANES)
            store_narrowed(shard.placed, 2 * word * SHARD + node, bits)
            store_narrowed(shard.placed, (2 * word + 1) * SHARD + node, bits >> 16)
        for block in range(0, layout.words, COLUMNS):
            at = block * LANES
            a, b = load(words, at), load(words, at + LANES)
            c, d = load(words, at + 2 * LANES), load(words, at + 3 * LANES)
            scatter_columns(nodes, node * pitch + block, pitch, (a, b, c, d))


@inline
def score_of(
    tables: Tables, beam: Beam, guide: Guide, end: int, job: int, shard: Shard, weighs_work: bool
) -> Vector:
    """What a job adds to each node's guide: the idle time that it causes, and that it makes likely.

    Times are counted from the node's completion on the machine before, so they fit in 16 bits.
    """
    row, direction = beam.durations[job * padded(tables.machines) :], 1 - 2 * (end & 1)
    machine = machine_from(tables, end, 0)
    score = splat_shorts(beam.prices[2 * job + (end & 1)] * guide.decay >> 15)
    ready, safe_gap = splat_shorts(row[machine]), load_shorts(shard.gaps, 0)
    if weighs_work:
        score += multiply_high_shorts(ready, load_shorts(shard.work_weights, 0))
    for column in range(SHARD, tables.machines * SHARD, SHARD):
        machine += direction
        duration, gap = splat_shorts(row[machine]), load_shorts(shard.gaps, column)
        idle = excess(ready, gap)
        idle_soon = excess(ready + excess(safe_gap, duration), gap)
        weight = load_shorts(shard.idle_weights, column)
        score += multiply_high_shorts(saturated_sum(idle, idle_soon), weight)
        if weighs_work:
            score += multiply_high_shorts(duration, load_shorts(shard.work_weights, column))
        ready = idle + duration
    return score


@helper
def price_children(tables: Tables, beam: Beam, guide: Guide, depth: int, shard: Shard) -> None:
    """Sampled jobs that are free in any node are dealt to the classes, and each keeps its best."""
    end, mask = end_at(beam.header.factories, depth), sampling_mask(tables, beam.header.jobs, depth)
    scores, jobs, dealt = shard.best_scores, shard.best_jobs, 0
    store_shorts(shard.gaps, 0, guide.safe_gap)  # read back as a vector, it stays in a register
    for index in range(0, OFFERS, SHARD):
        store_shorts(scores, index, NO_SCORE)
        store_shorts(jobs, index, 0)
    for first in range(0, beam.header.jobs, 16):
        if (first // 32 ^ depth) & mask:
            continue
        placed = load_shorts(shard.placed, first // 16 * SHARD)
        free = ~common_bits(placed) & ((1 << min(16, beam.header.jobs - first)) - 1)
        while free:
            bit = lowest_bit(free)
            free &= free - 1
            if beam.header.factories > 1:  # each of these calls is compiled for its own constant
                score = score_of(tables, beam, guide, end, first + bit, shard, True)
            else:
                score = score_of(tables, beam, guide, end, first + bit, shard, False)
            score = where_any(placed, 1 << bit, NO_SCORE, score)
            at = (dealt & (CLASSES - 1)) * SHARD
            best, job = load_shorts(scores, at), load_shorts(jobs, at)
            store_shorts(scores, at, where_less(score, best, score, best))
            store_shorts(jobs, at, where_less(score, best, first + bit, job))
            dealt += 1


@inline
def offer_children(shard: Shard, count: int, keys: Array, children: Array) -> None:
    for node in range(0, SHARD, LANES):
        base, exists = load(shard.bases, node), lane_numbers() < count - node
        for index in range(node, OFFERS, SHARD):
            score = load_widened(shard.best_scores, index)
            store(keys, index, where(exists & (score < NO_SCORE), base + score, NO_CHILD))
            store(children, index, load_widened(shard.best_jobs, index))


@inline
def choose_nodes(beam: Beam, last: Layer, number: int, depth: int, shard: Shard) -> int:
    """Return how many nodes the shard has. The lanes that are left over repeat the first."""
    if depth == 0:  # the root adds a job of no length to itself
        shard.parents[0], shard.jobs[0], count = 0, beam.header.jobs, int(number == 0)
    else:
        count = select(last, beam.header.shards, number, depth, shard)
    for node in range(count, SHARD):
        shard.parents[node], shard.jobs[node] = shard.parents[0], shard.jobs[0]
    return count


def expand_beams(
    tables: Tables, guides: Guides, beams: Beams, depth: int,
    first: int, last: int, scratch: Shard,
) -> None:  # fmt: skip
    shard, pitch = scratch, beams.node_words
    for index in range(first // beams.shards, (last - 1) // beams.shards + 1):
        beam, first_item = beam_at(tables, beams, index), index * beams.shards
        header = beam.header
        if header.jobs == 0 or depth > header.jobs:
            continue
        guide = guide_at(tables, guides, header, depth)
        before, now = layer_at(beams, index, depth - 1), layer_at(beams, index, depth)
        for number in range(max(first - first_item, 0), min(last - first_item, header.shards)):
            keys = now.keys[number * OFFERS :]
            count = choose_nodes(beam, before, number, depth, shard)
            if count == 0:
                for offer in range(0, OFFERS, LANES):
                    store(keys, offer, NO_CHILD)
                continue
            nodes = now.nodes[number * SHARD * pitch :]
            make_nodes(tables, beam, guide, depth, before.nodes, nodes, pitch, shard)
            trace = beam.trace[(depth * beams.shards + number) * SHARD :]
            for node in range(0, SHARD, LANES):
                store(trace, node, load(shard.parents, node) << JOB_BITS | load(shard.jobs, node))
                if depth == header.jobs:
                    exists = lane_numbers() < count - node
                    store(keys, node, where(exists, load(shard.bases, node), NO_CHILD))
            if depth < header.jobs:
                price_children(tables, beam, guide, depth, shard)
                offer_children(shard, count, keys, now.children[number * OFFERS :])
