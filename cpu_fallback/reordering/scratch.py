"""The scratch of the steps that reorder. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import ExchangeSegments, RebuildWindows
from cpu_fallback.common.scratch import Machines, machines_for
from cpu_fallback.toolkit.parts import Doubles, Ints

LONGEST_WINDOW = 256
CHILDREN = 8
NODES = 512 + 16  # of the widest beam, and a few more, so that rows do not meet in the cache
PLACED_WORDS = LONGEST_WINDOW // 32


class CutSide(NamedTuple):
    """The machines on one side of each cut. Cut `c` lies before position `c`."""

    paths: Ints  # [machine][cut]: its head before the cut, or its tail after it
    families: Ints  # likewise, of its nearest job


class Cuts(NamedTuple):
    jobs: Ints  # [position]
    ticks: Ints  # [job][machine]
    heads: CutSide
    tails: CutSide
    clock: Ints  # [cut]: the mean of its heads
    pitch: int


def exchange_segments_scratch(step: ExchangeSegments, lanes: int) -> Cuts:
    tables, pitch = step.tables, step.tables.jobs + 1 + lanes
    side = CutSide(tables.machines * pitch, tables.machines * pitch)
    return Cuts(tables.jobs, tables.operations, side, side, pitch, pitch)


class WindowLayer(NamedTuple):
    """The nodes that have placed the same number of a window's jobs. Each part ends in [node]."""

    free: Ints  # [machine]
    family: Ints  # [machine]
    placed: Ints  # [word]: a bit for each of the window's jobs, by rank
    flow: Doubles  # the weighted ends of those jobs
    forecast: Doubles  # that, and what the other jobs' own work will add
    weight_left: Doubles


class Rebuilding(NamedTuple):
    jobs: Ints  # [position]
    ticks: Ints  # [job][machine]
    waste: Doubles  # [position in the window]: a machine's mean time without work, before the job
    own_length: Doubles  # likewise: the job's mean duration
    ranked: Ints  # [rank]: the window's jobs, by length over weight
    length: Doubles  # [rank]: what placing the job takes off the forecast
    even: WindowLayer
    odd: WindowLayer
    child_scores: Ints  # [child][node], with each node's best first
    child_ranks: Ints
    kept_scores: Ints  # [node] of the next layer
    links: Ints  # [layer][node]: its parent, and below that the rank of its job
    lane_scores: Ints
    lane_sums: Doubles  # [2][lane]
    machines: Machines


def rebuild_windows_scratch(step: RebuildWindows, lanes: int) -> Rebuilding:
    tables, span = step.tables, min(LONGEST_WINDOW, step.tables.jobs)
    cells = tables.machines * NODES
    layer = WindowLayer(cells, cells, PLACED_WORDS * NODES, NODES, NODES, NODES)
    return Rebuilding(
        jobs=tables.jobs,
        ticks=tables.operations + 4,
        waste=span,
        own_length=span,
        ranked=span,
        length=span,
        even=layer,
        odd=layer,
        child_scores=CHILDREN * NODES,
        child_ranks=CHILDREN * NODES,
        kept_scores=NODES,
        links=span * NODES,
        lane_scores=lanes,
        lane_sums=2 * lanes,
        machines=machines_for(tables, lanes),
    )
