"""The blocks of `explore` and `refine`. A block owns an individual.

A small population gets large blocks, which shorten a generation. As the population fills the
device, blocks shrink so that all still run at once. The kernels lay out their own memory (see
kernels/common/block.cuh), and give the same answer with any block that is planned here.
"""

from collections.abc import Iterator
from typing import NamedTuple

from gpu_dpa.backends.cuda.grid import WARP, Gpu, Launch, affordable_items, ceiling, slices
from gpu_dpa.backends.cuda.scratch import (
    matrix_words,
    refine_words,
    scratch_words,
    side_words,
    trial_words,
)
from gpu_dpa.steps import MOST_HELD, Explore, Refine, padded
from gpu_dpa.steps.arrays import Rule, Tables

# That a multiprocessor has registers for, by the kernels' launch bounds.
RESIDENT_THREADS = {"explore": 512, "refine": 1024, "refine_with_moves": 512}
RESIDENT_WITH_RULES = {"refine": 768, "refine_with_moves": 384}
RESIDENT_WITH_SKIPS = RESIDENT_WITH_RULES | {"refine": 640}
MOST_BLOCKS_EACH = 8
MAX_SCRATCH_WORDS = 2**28
SMALL_WORDS = 2048  # as in kernels/common/block.cuh

EXPLORERS_MOVES_AT_ONCE, ELITE_MOVES_AT_ONCE = 16, 4  # few more would be valid
BAND = 8  # as in kernels/plus/operation_matrix.cuh
OFFER_WORDS = 4 * (2 * BAND + 1)  # for each column
LEAST_MAKERS = 4  # for each column. Fewer would keep the choosers waiting


class BlockShape(NamedTuple):
    threads: int
    shared_words: int
    extra: tuple[int, ...] = ()


def blocks_in_a_quick_wave(tables: Tables, gpu: Gpu) -> int:
    """A multiprocessor runs two blocks almost as soon as one, if neither needs over half of it."""
    moves_words = EXPLORERS_MOVES_AT_ONCE // 2 * trial_words(tables, _likely_capacity(tables))
    is_small = tables.factories * tables.machines <= WARP and moves_words <= gpu.shared_words(2)
    return min((1 + is_small) * gpu.multiprocessors, most_blocks(refine_words(tables)))


def explore_launches(step: Explore, gpu: Gpu) -> Iterator[Launch]:
    tables, resident = step.tables, RESIDENT_THREADS["explore"]
    fixed = 8 * tables.factories + _sequences_words(tables) + _setup_words(tables)
    least = fixed + 2 * trial_words(tables, ceiling(tables.jobs, tables.factories) + MOST_HELD)
    each = _blocks_each(step, gpu, least, resident // (2 * WARP))
    warps = min(EXPLORERS_MOVES_AT_ONCE, resident // each // WARP)
    wanted = fixed + warps * trial_words(tables, _likely_capacity(tables))
    return _sliced(
        "explore", step, gpu, BlockShape(warps * WARP, min(wanted, gpu.shared_words(each)))
    )


def refine_launches(step: Refine, gpu: Gpu) -> Iterator[Launch]:
    tables, has_moves = step.tables, step.moves.moves > 0
    kernel = "refine_with_moves" if has_moves else "refine"
    resident = _resident_threads(tables)[kernel]
    # Where a block cannot hold a team for each factory, they go in turns of equal size.
    turns = ceiling(tables.factories, _most_teams(tables, resident, gpu.shared_words(1)))
    teams = max(ceiling(tables.factories, turns), 2 * has_moves)
    fixed = _sequences_words(tables) + padded(2 * tables.factories) + _if_small(tables.paces)
    fixed += _if_small(2 * tables.factories * tables.machines * tables.levels)
    fixed += _setup_words(tables)
    least = fixed + 2 * _offer_words(tables, teams)
    each = _blocks_each(step, gpu, least, resident // _sweep_threads(tables, teams))
    most_threads, most_words = resident // each // WARP * WARP, gpu.shared_words(each)

    capacity = _likely_capacity(tables)
    team_words = (side_words if has_moves else matrix_words)(tables, capacity)
    if has_moves:
        fitting = _most_teams(tables, most_threads, most_words)
        teams = max(teams, min(2 * ELITE_MOVES_AT_ONCE, fitting))
    wanted = fixed + _offer_words(tables, teams) + teams * team_words
    threads = min(_sweep_threads(tables, teams, BAND), most_threads)
    return _sliced(kernel, step, gpu, BlockShape(threads, min(wanted, most_words), (teams,)))


def _resident_threads(tables: Tables) -> dict[str, int]:
    if tables.switches & Rule.SKIPS:
        return RESIDENT_WITH_SKIPS
    return RESIDENT_WITH_RULES if tables.switches else RESIDENT_THREADS


def _sweep_threads(tables: Tables, teams: int, makers: int = LEAST_MAKERS) -> int:
    width = min(tables.machines, WARP)
    return WARP * (ceiling(teams, WARP // width) + ceiling(teams * width * makers, WARP))


def most_blocks(words: int) -> int:
    return max(1, MAX_SCRATCH_WORDS // max(1, words))


def _most_teams(tables: Tables, threads: int, shared_words: int) -> int:
    """In a block of this size. Their offers may take half of its shared memory."""
    makers = LEAST_MAKERS * min(tables.machines, WARP)
    teams = min(shared_words // 2 // _offer_words(tables, 1), threads // makers)
    while _sweep_threads(tables, teams) > threads:
        teams -= 1
    return teams


def _blocks_each(step: Explore | Refine, gpu: Gpu, least_words: int, most: int) -> int:
    """Blocks for each multiprocessor: enough for one wave, if that leaves each what it needs."""
    blocks = min(step.work().items, most_blocks(scratch_words(step)))
    each = min(gpu.blocks_each(blocks), MOST_BLOCKS_EACH, most)
    while each > 1 and gpu.shared_words(each) < least_words:
        each -= 1
    return each


def _sliced(kernel: str, step: Explore | Refine, gpu: Gpu, block: BlockShape) -> Iterator[Launch]:
    items, words = step.work().items, scratch_words(step)
    waves = max(1, affordable_items(step) // gpu.multiprocessors)
    stride = min(waves * gpu.multiprocessors, most_blocks(words))
    shared_bytes, extra = 4 * block.shared_words, (block.shared_words, *block.extra)
    for first, last in slices(items, stride):
        count = last - first
        yield Launch(kernel, count, block.threads, first, last, count, shared_bytes, extra)


def _likely_capacity(tables: Tables) -> int:
    """Jobs in the fullest factory. One that holds more gets less of shared memory."""
    return min(tables.jobs, 3 * tables.jobs // (2 * tables.factories) + 2 * MOST_HELD)


def _if_small(words: int) -> int:
    return padded(words) if words <= SMALL_WORDS else 0


def _sequences_words(tables: Tables) -> int:
    return padded(tables.factories) + _if_small(tables.factories * tables.jobs)


def _setup_words(tables: Tables) -> int:
    own = tables.families**2 * padded(tables.machines)
    words = own * tables.factories if tables.setup_stride else own
    return _if_small(words) if tables.builds_setups else 0


def _offer_words(tables: Tables, teams: int) -> int:
    return teams * min(tables.machines, WARP) * OFFER_WORDS
