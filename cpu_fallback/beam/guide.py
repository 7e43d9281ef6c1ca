"""The guide's value of a node, a vector of nodes at a time. docs/beam-search.md has the formula."""

from typing import NamedTuple

from cpu_fallback.beam.beam import Header, NodeLayout, end_at, machine_from
from cpu_fallback.beam.scratch import SHARD, Shard
from cpu_fallback.bundles import Guides, Tables
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    LANES,
    float_bits,
    load,
    maximum,
    minimum,
    multiply_high,
    multiply_high_signed,
    splat,
    store,
    store_narrowed,
)

ONE = 2**15
MOST_GUIDE_SMOOTHING = 2**20
WIDEST_GAP = 2**13 - 1
FEW_JOBS, LAST_JOBS = 8, 5  # left for a factory: the smoothing fades, and then the safe gap
HALVINGS = 15  # after which a machine's weight is nothing


class Guide(NamedTuple):
    """A guide at one layer of one beam."""

    smoothing: int
    sharpness: int  # 2**27 over the smoothing
    decay: int  # out of ONE
    safe_gap: int
    idle_weight: Array
    prior: Array


@helper
def guide_at(tables: Tables, guides: Guides, header: Header, depth: int) -> Guide:
    guide, factories, left = header.guide, header.factories, max(header.jobs - depth - 1, 0)
    ramp = tables.machines * factories
    base = guides.smoothing[guide] + guides.smoothing_at_first[guide] * max(ramp - depth, 0) // ramp
    smoothing = base * left // (left + FEW_JOBS * factories)
    smoothing += guides.smoothing_for_jobs[guide] * left // (100 * factories)
    sharpness = 2**27 // min(1 + (smoothing * header.mean_duration >> 8), MOST_GUIDE_SMOOTHING)
    share = left * ONE // header.jobs
    decay = share - (guides.convexity[guide] * (share * (ONE - share) >> 15) >> 8)
    safe_gap = min(guides.safe_gap[guide] * header.mean_duration >> 8, WIDEST_GAP)
    return Guide(
        2**27 // sharpness,
        sharpness,
        min(decay, ONE - 1),
        safe_gap * min(left, LAST_JOBS * factories) // (LAST_JOBS * factories),
        guides.idle_weight[guide * tables.machines :],
        guides.prior[guide * tables.machines :],
    )


@inline
def falling_power(exponent: Vector) -> Vector:
    """About ONE * 2 ** -(exponent / 4096), by a parabola between the whole powers."""
    fraction = exponent & 4095
    return (ONE - (fraction * (22007 - (fraction * 5623 >> 12)) >> 12)) >> (exponent >> 12)


@inline
def logarithm(value: Vector) -> Vector:
    """About 2**23 * log2(value / ONE), likewise."""
    bits = float_bits(value) - ((127 + 15) << 23)
    fraction = (bits >> 8) & (ONE - 1)
    return bits + (fraction * (ONE - fraction) >> 15) * 89


@inline
def clamped(weight: Vector) -> Vector:
    return minimum(maximum(weight, 1 - ONE), ONE - 1)


@helper
def find_bounds(
    tables: Tables, header: Header, layout: NodeLayout, guide: Guide, depth: int, shard: Shard
) -> Vector:
    """Each machine's two completions and its share of the work left. Return the highest."""
    machines, left, highest = tables.machines, header.jobs - depth, splat(0)
    for factory in range(header.factories):
        turn = (factory + header.factories - depth % header.factories) % header.factories
        own_jobs = (left + header.factories - 1 - turn) // header.factories
        share = ((own_jobs << 31) + max(left, 1) - 1) // max(left, 1)
        front = shard.words[(1 + 2 * factory) * layout.pitch * LANES :]
        for machine in range(machines):
            bound = load(front, machine * LANES) + load(front, (layout.pitch + machine) * LANES)
            bound += multiply_high(load(shard.words, machine * LANES) << 1, share)
            bound += guide.prior[machine] * guide.smoothing >> 8 if left > 0 else 0
            store(shard.weights, (factory * machines + machine) * LANES, bound)
            highest = maximum(highest, bound)
    return highest


@helper
def smooth_maximum(
    tables: Tables, factories: int, guide: Guide, highest: Vector, weights: Array
) -> Vector:
    """Of the bounds, times the factories. Each bound is replaced by its weight in that."""
    size, total = factories * tables.machines * LANES, splat(0)
    for index in range(0, size, LANES):
        behind = minimum(highest - load(weights, index), HALVINGS * guide.smoothing)
        weight = falling_power(behind * guide.sharpness >> 15)
        store(weights, index, weight)
        total += weight
    scale = (2**31 - 1) // total * factories
    for index in range(0, size, LANES):
        store(weights, index, multiply_high(load(weights, index) << 16, scale))
    excess = multiply_high(logarithm(total) << 3, guide.smoothing * factories << 6)
    return highest * factories + excess


@inline
def gap_and_weight(
    tables: Tables, layout: NodeLayout, guide: Guide, end: int, step: int, shard: Shard
) -> tuple[Vector, Vector]:
    """At one end: a machine's completion less the one before's, and the price of its idling."""
    machine, before = machine_from(tables, end, step), machine_from(tables, end, step - 1)
    completions = shard.words[(1 + end) * layout.pitch * LANES :]
    gap = load(completions, machine * LANES) - load(completions, before * LANES)
    weight = load(shard.weights, (end // 2 * tables.machines + machine) * LANES)
    return gap, clamped(weight + (guide.idle_weight[step] * guide.decay >> 15))


@helper
def weigh_work(
    tables: Tables, header: Header, depth: int, end: int, shard: Shard, first_node: int
) -> Vector:
    """A job's work leaves all factories' bounds, and joins one's. Return the mean job's effect."""
    machines, mean_effect = tables.machines, splat(0)
    for step in range(machines):
        machine, total = machine_from(tables, end, step), splat(0)
        for factory in range(header.factories):
            total += load(shard.weights, (factory * machines + machine) * LANES)
        own = load(shard.weights, (end // 2 * machines + machine) * LANES)
        weight = clamped(2 * (own - multiply_high(total << 1, 2**31 // header.factories)))
        store_narrowed(shard.work_weights, step * SHARD + first_node, weight)
        mean = multiply_high(
            load(shard.words, machine * LANES) << 1, 2**31 // (header.jobs - depth)
        )
        mean_effect += mean * weight >> 16
    return mean_effect


@helper
def judge(
    tables: Tables, header: Header, layout: NodeLayout, guide: Guide, depth: int, shard: Shard,
    first_node: int,
) -> Vector:  # fmt: skip
    """Return what the nodes' children share of the guide, or the makespans if there are none.

    The shard gets the gaps and the weights by which those children are priced.
    """
    highest = find_bounds(tables, header, layout, guide, depth, shard)
    if depth == header.jobs:
        return highest
    value = smooth_maximum(tables, header.factories, guide, highest, shard.weights)
    value += multiply_high_signed(load(shard.words, layout.idle * LANES), guide.decay << 16) << 1

    last_end, likely_idle = end_at(header.factories, max(depth - 1, 0)), splat(0)
    for step in range(1, tables.machines):
        gap, weight = gap_and_weight(tables, layout, guide, last_end, step, shard)
        likely_idle += maximum(guide.safe_gap - gap, 0) * weight >> 16
    store(shard.words, (layout.gaps + last_end) * LANES, likely_idle)

    next_end = end_at(header.factories, depth)
    for end in range(2 * header.factories):
        if end != next_end:
            value += load(shard.words, (layout.gaps + end) * LANES)
    for step in range(1, tables.machines):
        gap, weight = gap_and_weight(tables, layout, guide, next_end, step, shard)
        store_narrowed(shard.gaps, step * SHARD + first_node, minimum(gap, ONE - 1))
        store_narrowed(shard.idle_weights, step * SHARD + first_node, weight)
    if header.factories > 1:
        value -= weigh_work(tables, header, depth, next_end, shard, first_node)
    return value
