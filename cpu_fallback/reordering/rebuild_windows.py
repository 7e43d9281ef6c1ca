"""Order a window of each sequence by beam search, and keep that unless the factory gets worse.

Each search draws its own way to weigh machines and work, so that a second one finds other orders.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Draws, Genes, Tables, Window
from cpu_fallback.common.machines import append_to_all, clear_machines
from cpu_fallback.common.random import CERTAIN, Purpose, below, stream_of
from cpu_fallback.common.shop import FLOW_TIME, lane_finish, weight_of
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import list_jobs
from cpu_fallback.reordering.layers import (
    RANK_BITS,
    TILT_ONE,
    Scoring,
    fetch_nodes,
    flow_weight,
    keep_best_children,
    keep_nodes,
    make_children,
    score_children,
    tilted_times,
    time_scale,
)
from cpu_fallback.reordering.scratch import NODES, PLACED_WORDS, Rebuilding, WindowLayer
from cpu_fallback.reordering.sequence import store_sequence, time_sequence
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.simd import LANES, lane_of, total_of

DRAWS = 5  # for each factory
KEPT_AT_THE_END = 4  # a beam leaves poor jobs for last, so fewer than these may stay where they are


class WindowGuide(NamedTuple):
    """What one search takes things to count for."""

    time_rate: float
    work_rate: float
    tilt: float  # at the sequence's start. It fades towards the end
    waste_rate: float  # a job counts as longer by this share of the waste around it


@inline
def guide_from(tables: Tables, one: float, other: float) -> WindowGuide:
    """From two numbers between 0 and 1."""
    if tables.objective == FLOW_TIME:
        return WindowGuide(0.75, 0.65 + 0.4 * one, 2 * other - 1.5, 0.0)
    return WindowGuide(1.0, 1.0, other - 0.5, 0.2 + 0.6 * one)


@helper
def run_to_the_end(tables: Tables, beam: Rebuilding, factory: int, jobs: Array) -> None:
    """Add the jobs' weighted ends to `lane_sums`, or for the makespan write the finish there."""
    for position in range(len(jobs)):
        end = append_to_all(tables, beam.machines, beam.ticks, factory, jobs[position], False)
        weight = flow_weight(tables, jobs[position])
        for lane in range(LANES):
            beam.lane_sums[lane] += weight * lane_of(end, lane)
    finish = lane_finish(tables, beam.machines.free)
    for lane in range(0 if tables.objective == FLOW_TIME else LANES):
        beam.lane_sums[lane] = lane_of(finish, lane)


@helper
def time_window(
    tables: Tables, beam: Rebuilding, factory: int, sequence: Array, begin: int, end: int
) -> float:
    """Keep the machines before the window as its root, and return what the factory costs now."""
    clear_machines(tables, beam.machines)
    run_to_the_end(tables, beam, factory, sequence[:begin])
    keep_nodes(tables, beam, beam.even, 0)
    flow, time = 0.0, total_of(tilted_times(tables, beam, 0), 0)
    for place in range(end - begin):
        job, before, length = sequence[begin + place], time, 0
        done = append_to_all(tables, beam.machines, beam.ticks, factory, job, False)
        flow += flow_weight(tables, job) * lane_of(done, 0)
        time = total_of(tilted_times(tables, beam, 0), 0)
        for machine in range(tables.machines):
            length += max(beam.ticks[job * tables.machines + machine], 0)
        beam.own_length[place] = length / tables.machines
        beam.waste[place] = (time - before) / time_scale(tables) - length / tables.machines
    beam.lane_sums[0] = flow
    run_to_the_end(tables, beam, factory, sequence[end:])
    return beam.lane_sums[0]


@helper
def plant_root(
    tables: Tables, beam: Rebuilding, guide: WindowGuide, rest: Array, size: int
) -> None:
    """Rank the window's jobs, which are the first of the rest, and forecast all of them."""
    for place in range(size):
        rank, own = 0, beam.own_length[place] / weight_of(tables, rest[place])
        for other in range(size):
            theirs = beam.own_length[other] / weight_of(tables, rest[other])
            rank += theirs < own or (theirs == own and other < place)
        # The first job's waste may be that of machines which are still empty.
        waste = beam.waste[max(place, 1)] + beam.waste[min(place + 1, size - 1)]
        beam.ranked[rank] = rest[place]
        beam.length[rank] = beam.own_length[place] + guide.waste_rate * waste / 2

    root, length, weight = beam.even, 0.0, 0.0 if tables.objective == FLOW_TIME else 1.0
    for rank in range(size):
        length += beam.length[rank]
    for position in range(len(rest)):
        weight += flow_weight(tables, rest[position])
    root.flow[0], root.weight_left[0] = 0.0, weight
    root.forecast[0] = guide.work_rate * length * weight
    for word in range(PLACED_WORDS):
        root.placed[word * NODES] = 0


@helper
def best_node(
    tables: Tables, beam: Rebuilding, layer: WindowLayer, nodes: int, factory: int, later: Array
) -> tuple[int, float]:
    """The first of those that cost the least, when the later jobs have followed."""
    best, least = 0, 0.0
    for first in range(0, nodes, LANES):
        fetch_nodes(tables, beam, layer, first)
        for lane in range(LANES):
            beam.lane_sums[lane] = layer.flow[first + lane]
        run_to_the_end(tables, beam, factory, later)
        for lane in range(min(LANES, nodes - first)):
            if first + lane == 0 or beam.lane_sums[lane] < least:
                best, least = first + lane, beam.lane_sums[lane]
    return best, least


@helper
def rebuild(
    tables: Tables, beam: Rebuilding, guide: WindowGuide, factory: int, sequence: Array, begin: int,
    end: int, width: int,
) -> None:  # fmt: skip
    cost, size = time_window(tables, beam, factory, sequence, begin, end), end - begin
    plant_root(tables, beam, guide, sequence[begin:], size)
    layer, spare, nodes = beam.even, beam.odd, 1
    for depth in range(size):
        tilt = int(TILT_ONE * guide.tilt * (len(sequence) - begin - depth) / len(sequence))
        scoring = Scoring(factory, size, guide.time_rate, guide.work_rate, tilt)
        for first in range(0, nodes, LANES):
            score_children(tables, beam, scoring, layer, first, nodes)
        nodes = keep_best_children(beam, nodes, depth, width)
        for first in range(0, nodes, LANES):
            make_children(tables, beam, scoring, layer, spare, depth, first, nodes)
        layer, spare = spare, layer

    node, least = best_node(tables, beam, layer, nodes, factory, sequence[end:])
    for depth in range(size - 1 if least <= cost else -1, -1, -1):
        link = beam.links[depth * NODES + node]
        node, sequence[begin + depth] = link >> RANK_BITS, beam.ranked[link & (1 << RANK_BITS) - 1]


def rebuild_windows(
    tables: Tables, genes: Genes, draws: Draws, slots: Array, window: Window, first: int, last: int,
    scratch: Rebuilding,
) -> None:  # fmt: skip
    beam = scratch
    for item in range(first, last):
        schedule, stream = schedule_at(tables, genes, slots[item]), stream_of(draws, slots[item])
        for factory in range(tables.factories):
            sequence, index = list_jobs(schedule, factory, beam.jobs), factory * DRAWS
            reach = below(stream, Purpose.GUIDE, index, window.scatter + 1)
            begin = window.first + below(stream, Purpose.GUIDE, index + 1, reach + 1)
            kept = below(stream, Purpose.GUIDE, index + 2, KEPT_AT_THE_END)
            end = min(begin + window.span, len(sequence) - kept * (tables.objective != FLOW_TIME))
            if end - begin < 2:
                continue
            one = below(stream, Purpose.GUIDE, index + 3, CERTAIN) / CERTAIN
            other = below(stream, Purpose.GUIDE, index + 4, CERTAIN) / CERTAIN
            time_sequence(tables, factory, sequence, schedule.speed, beam.ticks)
            guide = guide_from(tables, one, other)
            rebuild(tables, beam, guide, factory, sequence, begin, end, window.width)
            store_sequence(schedule, factory, sequence)
