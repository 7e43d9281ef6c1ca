"""How each step's items and scratch are laid out on the CPU, where that differs from a warp's."""

from functools import singledispatch
from typing import NamedTuple

from gpu_dpa import steps

LANES, COLUMNS = 8, 4  # as in cpu_fallback/toolkit/simd.py
ROW_LANES = 16  # as in cpu_fallback/toolkit/rows.py
DECODE_PIECE = 256  # slots: some are empty, so each piece ends in a vector that is not full
LARGE = 20_000  # operations, from which threads that wait for each other cost more than that
SORT_BUCKETS = 1024  # as in cpu_fallback/common/sort.py


class Layout(NamedTuple):
    group: int  # items that share a vector, and so stay on one thread
    words: int  # of scratch, for each thread
    least_piece: int = 1  # items below which a thread's share is not cut up further


@singledispatch
def layout(step: steps.Step) -> Layout:
    return Layout(1, step.work().scratch)


@layout.register
def _(step: steps.Decode | steps.Evaluate) -> Layout:
    tables = step.tables
    piece = DECODE_PIECE if tables.operations < LARGE else 2 * LANES
    vectors = 6 + tables.factories * (tables.jobs + 1) + 5 * tables.jobs
    vectors += 2 * (tables.machines + COLUMNS) + step.genes.stride // (4 * LANES) + 1
    words = LANES * vectors
    if isinstance(step, steps.Evaluate):
        pitch = tables.machines + -tables.machines % ROW_LANES
        shorts = (tables.factories * tables.jobs + 1) * pitch + 2 * ROW_LANES
        words += 2 * LANES + (shorts + LANES * (tables.operations + ROW_LANES) + 1) // 2
    return Layout(LANES, words, piece)


@layout.register
def _(step: steps.Survive) -> Layout:
    return Layout(1, step.work().scratch + SORT_BUCKETS)


@layout.register
def _(step: steps.Explore | steps.Refine) -> Layout:
    return Layout(LANES, LANES * step.work().scratch)


@layout.register
def _(step: steps.ExpandBeams) -> Layout:
    """See `shard_in` in cpu_fallback/beam/shard.py."""
    beams, machines = step.beams, steps.padded(step.tables.machines)
    lists = 3 * steps.CLASSES + 4 + 2 * machines + beams.capacity // 32 + 1
    vectors = 2 * beams.node_words + 2 * machines
    return Layout(1, steps.SHARD * lists + LANES * vectors)
