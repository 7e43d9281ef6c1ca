"""How each step's items are shared among vectors and threads."""

from typing import NamedTuple

from cpu_fallback.toolkit.width import NARROW, WIDE, fixed_lanes, most_lanes
from gpu_dpa import steps
from gpu_dpa.steps.reordering import ExchangeSegments, RebuildWindows
from gpu_dpa.steps.sums import AnnealSums

ALWAYS_WIDE = steps.Evaluate, steps.ExpandBeams, AnnealSums, ExchangeSegments, RebuildWindows
DECODE_PIECE = 256  # slots: some are empty, so each piece ends in a vector that is not full
LARGE = 20_000  # operations, from which threads that wait for each other cost more than that


class Grouping(NamedTuple):
    group: int  # items that share a vector, and so stay on one thread
    least_piece: int = 1  # items below which a thread's share is not cut up further


def lanes_for(step_type: type, population: int, threads: int) -> int:
    """A vector stays on one thread, so it is wide only if that leaves no thread idle."""
    if step_type in (steps.Decode, steps.Explore, steps.Refine):  # often on half of a population
        return fixed_lanes() or (most_lanes() if population >= 2 * WIDE * threads else NARROW)
    return most_lanes() if step_type in ALWAYS_WIDE else NARROW


def all_lanes_for(step_type: type) -> set[int]:
    """The widths that `lanes_for` may choose on this machine."""
    return {lanes_for(step_type, population, threads=1) for population in (0, 2 * WIDE)}


def grouping_of(step: steps.Step, lanes: int) -> Grouping:
    if isinstance(step, steps.Decode | steps.Evaluate):
        return Grouping(lanes, DECODE_PIECE if step.tables.operations < LARGE else 2 * lanes)
    return Grouping(lanes if isinstance(step, steps.Explore | steps.Refine) else 1)
