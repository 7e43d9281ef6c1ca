"""One beam of a batch: its arrays, the words of its nodes, and the end that each layer extends."""

from typing import NamedTuple

from cpu_fallback.beam.scratch import CLASSES, SHARD
from cpu_fallback.bundles import Beams, Tables
from cpu_fallback.common.shop import padded
from cpu_fallback.toolkit.jit import Array, inline

HEADER_WORDS = 8
MOST_ALIKE = 8
JOB_BITS = 13
NO_CHILD = 2**31 - 1
SAMPLE_JOBS, FULL_LAYERS = 256, 64


class Header(NamedTuple):
    jobs: int  # none, if the beam is left out
    factories: int
    shards: int
    guide: int
    mean_duration: int
    makespan: int  # of the explorer's own order


class Beam(NamedTuple):
    header: Header
    places: Array
    durations: Array
    prices: Array
    trace: Array


class Layer(NamedTuple):
    """The nodes that have placed some number of jobs, and their children."""

    nodes: Array
    keys: Array
    children: Array


class NodeLayout(NamedTuple):
    """Where the parts of a node start. It opens with the work that is left on each machine."""

    pitch: int  # of that part, and of each end's completions, which follow it
    idle: int  # the idle time and the work so far, weighted by the guide
    gaps: int  # [end]: the idle time that its next job is likely to cause
    placed: int  # a bit for each job
    words: int


@inline
def beam_at(tables: Tables, beams: Beams, index: int) -> Beam:
    words, rows = beams.headers[index * HEADER_WORDS :], index * (beams.capacity + 1)
    return Beam(
        Header(words[0], words[1], words[2], words[3], words[4], words[5]),
        beams.places[index * beams.capacity :],
        beams.durations[rows * padded(tables.machines) :],
        beams.prices[2 * rows :],
        beams.trace[rows * beams.shards * SHARD :],
    )


@inline
def layer_at(beams: Beams, index: int, depth: int) -> Layer:
    first = ((depth & 1) * beams.size + index) * beams.shards * SHARD
    return Layer(
        beams.nodes[first * beams.node_words :],
        beams.keys[first * CLASSES :],
        beams.children[first * CLASSES :],
    )


@inline
def layout_of(tables: Tables, factories: int, jobs: int) -> NodeLayout:
    pitch, ends = padded(tables.machines), 2 * factories
    idle = (1 + ends) * pitch
    placed = idle + 1 + ends
    return NodeLayout(pitch, idle, idle + 1, placed, padded(placed + jobs // 32 + 1))


@inline
def end_at(factories: int, depth: int) -> int:
    """Twice the factory that is extended, plus 1 at its back. All fronts go, and then all backs."""
    return 2 * (depth % factories) + (depth // factories & 1)


@inline
def sampling_mask(tables: Tables, jobs: int, depth: int) -> int:
    """A layer prices only the words of 32 jobs whose number matches its depth in these bits.

    So its cost does not grow with the group. The layers take the samples in turn, and samples are
    only ever joined in pairs, so none runs out of jobs before the others do.
    """
    samples, size = 1, SAMPLE_JOBS if tables.levels > 1 else 2 * SAMPLE_JOBS
    while depth >= FULL_LAYERS and 2 * samples * size <= jobs - depth:
        samples *= 2
    return samples - 1


@inline
def machine_from(tables: Tables, end: int, step: int) -> int:
    """A job at the back of a factory passes the machines in reverse."""
    return tables.machines - 1 - step if end & 1 else step
