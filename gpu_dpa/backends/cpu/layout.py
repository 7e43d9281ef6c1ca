"""How each step's items and scratch are laid out on the CPU, where that differs from a warp's."""

from functools import singledispatch
from typing import NamedTuple

from cpu_fallback.toolkit.width import NARROW, WIDE, fixed_lanes, most_lanes
from gpu_dpa import steps

COLUMNS = 4  # as in cpu_fallback/toolkit/simd.py
ROW_LANES = 16  # as in cpu_fallback/toolkit/rows.py
MACHINE_ROWS = 6  # as in cpu_fallback/common/machines.py
DECODE_PIECE = 256  # slots: some are empty, so each piece ends in a vector that is not full
LARGE = 20_000  # operations, from which threads that wait for each other cost more than that
SORT_BUCKETS = 1024  # as in cpu_fallback/common/sort.py


class Layout(NamedTuple):
    group: int  # items that share a vector, and so stay on one thread
    words: int  # of scratch, for each thread
    least_piece: int = 1  # items below which a thread's share is not cut up further


def lanes_for(step_type: type, population: int, threads: int) -> int:
    """A vector stays on one thread, so it is wide only if that leaves no thread idle."""
    if step_type in (steps.Decode, steps.Explore, steps.Refine):  # often on half of a population
        return fixed_lanes() or (most_lanes() if population >= 2 * WIDE * threads else NARROW)
    return most_lanes() if step_type in (steps.Evaluate, steps.ExpandBeams) else NARROW


@singledispatch
def layout(step: steps.Step, lanes: int) -> Layout:
    return Layout(1, step.work().scratch)


@layout.register
def _(step: steps.Decode | steps.Evaluate, lanes: int) -> Layout:
    tables = step.tables
    piece = DECODE_PIECE if tables.operations < LARGE else 2 * lanes
    vectors = 6 + tables.factories * (tables.jobs + 1) + 5 * tables.jobs
    vectors += MACHINE_ROWS * (tables.machines + COLUMNS) + step.genes.stride // (4 * lanes) + 1
    words = lanes * vectors
    if isinstance(step, steps.Evaluate):
        pitch = tables.machines + -tables.machines % ROW_LANES
        shorts = (tables.factories * tables.jobs + 1) * pitch + 2 * ROW_LANES
        words += 2 * lanes + (shorts + lanes * (tables.operations + ROW_LANES) + 1) // 2
    return Layout(lanes, words, piece)


@layout.register
def _(step: steps.Survive, lanes: int) -> Layout:
    return Layout(1, step.work().scratch + SORT_BUCKETS)


@layout.register
def _(step: steps.Explore | steps.Refine, lanes: int) -> Layout:
    return Layout(lanes, lanes * step.work().scratch)


@layout.register
def _(step: steps.ExpandBeams, lanes: int) -> Layout:
    """See `shard_in` in cpu_fallback/beam/shard.py."""
    beams, machines = step.beams, steps.padded(step.tables.machines)
    lists = 3 * steps.CLASSES + 4 + 2 * machines + beams.capacity // 32 + 1
    vectors = 2 * beams.node_words + 2 * machines
    return Layout(1, steps.SHARD * lists + lanes * vectors)
