"""The layers of a beam search that fills a window from its start. A lane owns a node.

A node's score forecasts the factory's flow time. It adds the weighted ends so far, the machines'
mean time for each unit of weight that is left, and what the other jobs' own work adds when the
shortest go first. For the makespan the jobs weigh nothing, and one unit of weight follows them.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.bundles import Tables
from cpu_fallback.common.machines import (
    append_in_factory,
    append_to_all,
    fetch_row,
    fetch_setups,
    lane_family,
)
from cpu_fallback.common.rules import SETUPS
from cpu_fallback.common.shop import FLOW_TIME, lane_release_date, weight_of
from cpu_fallback.reordering.scratch import CHILDREN, NODES, PLACED_WORDS, Rebuilding, WindowLayer
from cpu_fallback.toolkit.jit import Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    add_products,
    gather,
    lane_bits,
    lane_numbers,
    lane_of,
    lane_sum,
    load,
    no_totals,
    splat,
    store,
    total_of,
    where,
)

NO_CHILD = 2**31 - 1  # as a score
RANK_BITS = 8
TILT_ONE = 16


class Scoring(NamedTuple):
    """How one layer's children are scored."""

    factory: int
    size: int  # of the window
    time_rate: float  # what the machines' time counts for
    work_rate: float  # and the other jobs' work
    tilt: int  # by how much the last machine counts for more than the first, out of TILT_ONE


@inline
def flow_weight(tables: Tables, job: int) -> float:
    return float(weight_of(tables, job)) if tables.objective == FLOW_TIME else 0.0


@inline
def tilted_times(tables: Tables, beam: Rebuilding, tilt: int) -> Vector:
    """Each lane's machines' mean time, as 64-bit totals that are `time_scale` times too large."""
    total, machines = no_totals(), tables.machines
    for machine in range(machines):
        share = 2 * TILT_ONE * machines + tilt * (2 * machine + 1 - machines)
        total = add_products(total, load(beam.machines.free, machine * LANES), share)
    return total


@inline
def time_scale(tables: Tables) -> float:
    return float(2 * TILT_ONE * tables.machines * tables.machines)


@inline
def fetch_nodes(tables: Tables, beam: Rebuilding, layer: WindowLayer, first: int) -> None:
    for machine in range(tables.machines):
        cell = machine * NODES + first
        store(beam.machines.free, machine * LANES, load(layer.free, cell))
        if SETUPS:
            store(beam.machines.family, machine * LANES, load(layer.family, cell))


@inline
def keep_nodes(tables: Tables, beam: Rebuilding, layer: WindowLayer, first: int) -> None:
    for machine in range(tables.machines):
        cell = machine * NODES + first
        store(layer.free, cell, load(beam.machines.free, machine * LANES))
        if SETUPS:
            store(layer.family, cell, load(beam.machines.family, machine * LANES))


@inline
def offer_child(beam: Rebuilding, first: int, score: Vector, rank: Vector) -> None:
    """Sort it in among each node's best."""
    if lane_bits(score < load(beam.child_scores, (CHILDREN - 1) * NODES + first)):
        for cell in range(first, CHILDREN * NODES, NODES):
            other, other_rank = load(beam.child_scores, cell), load(beam.child_ranks, cell)
            is_better = score < other
            store(beam.child_scores, cell, where(is_better, score, other))
            store(beam.child_ranks, cell, where(is_better, rank, other_rank))
            score, rank = where(is_better, other, score), where(is_better, other_rank, rank)


@helper
def score_children(
    tables: Tables, beam: Rebuilding, scoring: Scoring, layer: WindowLayer, first: int, nodes: int
) -> None:
    """Of one vector of nodes."""
    length_before, weight_after = beam.lane_sums[:LANES], beam.lane_sums[LANES:]
    forecast, weight_left = layer.forecast[first:], layer.weight_left[first:]
    for lane in range(LANES):
        length_before[lane], weight_after[lane] = 0.0, weight_left[lane]
    for cell in range(first, CHILDREN * NODES, NODES):
        store(beam.child_scores, cell, NO_CHILD)
    is_node, time_rate = first + lane_numbers() < nodes, scoring.time_rate / time_scale(tables)

    for rank in range(scoring.size):
        placed = load(layer.placed, rank // 32 * NODES + first) >> rank % 32 & 1
        is_open = is_node & (placed == 0)
        open_lanes = lane_bits(is_open)
        if not open_lanes:
            continue
        job, length = beam.ranked[rank], beam.length[rank]
        fetch_nodes(tables, beam, layer, first)
        end = append_to_all(tables, beam.machines, beam.ticks, scoring.factory, job, False)
        times, weight = tilted_times(tables, beam, scoring.tilt), flow_weight(tables, job)
        for lane in range(LANES):
            counts = float(open_lanes >> lane & 1)
            weight_after[lane] -= counts * weight
            work = weight * length_before[lane] + length * weight_after[lane]
            length_before[lane] += counts * length
            score = forecast[lane] + weight * lane_of(end, lane) - scoring.work_rate * work
            score += time_rate * (weight_left[lane] - weight) * total_of(times, lane)
            beam.lane_scores[lane] = np.float32(max(score, 1.0)).view(np.int32)
        offer_child(beam, first, where(is_open, load(beam.lane_scores, 0), NO_CHILD), splat(rank))


@inline
def children_below(beam: Rebuilding, nodes: int, score: int) -> int:
    count = splat(0)
    for row in range(0, CHILDREN * NODES, NODES):
        for first in range(0, nodes, LANES):
            count -= load(beam.child_scores, row + first) < score
    return lane_sum(count)


@helper
def keep_best_children(beam: Rebuilding, nodes: int, depth: int, room: int) -> int:
    """Return how many. They keep their parents' order, so that neighbours have much in common."""
    limit = 0  # the highest score that has no more children below it than there is room for
    for bit in range(30, -1, -1):
        if children_below(beam, nodes, limit | 1 << bit) <= room:
            limit |= 1 << bit
    ties = room - children_below(beam, nodes, limit) if limit < NO_CHILD else 0
    links, kept = beam.links[depth * NODES :], 0
    for node in range(nodes):
        for cell in range(node, CHILDREN * NODES, NODES):
            score = beam.child_scores[cell]
            if score > limit or (score == limit and ties == 0):
                break
            ties -= score == limit
            beam.kept_scores[kept], links[kept] = score, node << RANK_BITS | beam.child_ranks[cell]
            kept += 1
    return kept


@helper
def make_children(
    tables: Tables, beam: Rebuilding, scoring: Scoring, parents: WindowLayer, layer: WindowLayer,
    depth: int, first: int, nodes: int,
) -> None:  # fmt: skip
    """One vector of those that are kept."""
    machines = beam.machines
    link = load(beam.links, depth * NODES + first) & (first + lane_numbers() < nodes)
    parent, rank = link >> RANK_BITS, link & (1 << RANK_BITS) - 1
    for word in range(PLACED_WORDS):
        bit = splat(1) << (rank & 31) & (rank >> 5 == word)
        store(
            layer.placed, word * NODES + first, gather(parents.placed, word * NODES, parent) | bit
        )
    for machine in range(tables.machines):
        store(machines.free, machine * LANES, gather(parents.free, machine * NODES, parent))
        if SETUPS:
            store(machines.family, machine * LANES, gather(parents.family, machine * NODES, parent))
    job, ticks = gather(beam.ranked, 0, rank), machines.next_ticks
    fetch_row(tables, beam.ticks, job * tables.machines, ticks)
    if SETUPS:
        family, setups = lane_family(tables, job, splat(-1)), machines.next_setups
        fetch_setups(tables, machines, splat(scoring.factory), family, ticks, setups, False)
    end = append_in_factory(
        tables, machines, scoring.factory, lane_release_date(tables, job), False
    )
    keep_nodes(tables, beam, layer, first)

    times = tilted_times(tables, beam, scoring.tilt)
    time_rate = scoring.time_rate / time_scale(tables)
    for lane in range(min(LANES, nodes - first)):
        node, own = first + lane, lane_of(parent, lane)
        weight = flow_weight(tables, lane_of(job, lane))
        layer.flow[node] = parents.flow[own] + weight * lane_of(end, lane)
        layer.weight_left[node] = left = parents.weight_left[own] - weight
        score = np.float64(np.int32(beam.kept_scores[node]).view(np.float32))
        layer.forecast[node] = score - time_rate * left * total_of(times, lane)
