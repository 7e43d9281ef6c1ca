"""The launches that carry out each step: which kernels, on what grid, over which items."""

from collections.abc import Iterator
from functools import singledispatch

from gpu_dpa import steps
from gpu_dpa.backends.base import function_name
from gpu_dpa.backends.cuda.grid import (
    BLOCK,
    SHARED_BYTES,
    STATIC_BYTES,
    WARP,
    WHOLE_BLOCK,
    Gpu,
    Launch,
    affordable_items,
    ceiling,
    slices,
)
from gpu_dpa.backends.cuda.plus_launches import explore_launches, most_blocks, refine_launches
from gpu_dpa.backends.cuda.scratch import exchanging_warps, lane_machine_words, scratch_words
from gpu_dpa.backends.cuda.selection_launches import spea2_launches, survive_launches
from gpu_dpa.steps import engine, reordering, sums
from gpu_dpa.steps.arrays import TIMING_RULES, Coupling, Tables, padded

MOST_STAGED_BYTES = SHARED_BYTES  # a larger schedule is decoded from global memory
MAX_WARPS = 8192  # about what the largest devices hold at once; more items are taken in turn
MAX_WARPS_WORDS = 2**26  # of scratch, for all of them
DECODING_WARPS = 24  # that keep a multiprocessor busy
PRICING_BLOCK = 256
DNEH_THREADS = 512  # that a multiprocessor has registers for, by the kernel's launch bounds


def most_scratch_words(step: steps.Step, population: int, slots: int) -> int:
    """A bound on what the launches below ask for, in a run with so many slots."""
    words = scratch_words(step)
    if isinstance(step, steps.Explore | steps.Refine):
        return min(population, most_blocks(words)) * (words + WARP)
    if isinstance(step, reordering.RebuildWindows | reordering.ExchangeSegments):
        return min(population, _most_warps(words)) * (words + WARP)
    return (min(slots, _most_warps(words)) + BLOCK // WARP) * (words + WARP) if words else 0


def _most_warps(words: int) -> int:
    return max(1, min(MAX_WARPS, MAX_WARPS_WORDS // max(1, words)))


def _slices_by_cost(step: steps.Step, at_once: int) -> Iterator[tuple[int, int]]:
    return slices(step.work().items, max(at_once, affordable_items(step)))


@singledispatch
def launches(step: steps.Step, gpu: Gpu) -> Iterator[Launch]:
    """Unless a step says otherwise, a warp takes an item."""
    warps_in_block = BLOCK // WARP
    most_warps = _most_warps(scratch_words(step))
    for first, last in _slices_by_cost(step, most_warps):
        blocks = -(-min(last - first, most_warps) // warps_in_block)
        yield Launch(function_name(type(step)), blocks, BLOCK, first, last, blocks * warps_in_block)


@launches.register
def _(step: steps.Decode | steps.Evaluate, gpu: Gpu) -> Iterator[Launch]:
    """A block for each individual. A team of lanes takes a factory, and a warp holds several."""
    tables, items = step.tables, step.work().items
    width, fewest = min(tables.machines, WARP // min(tables.factories, 4)), _fewest_lanes(tables)

    # The two layouts of shared memory are in decode_staged.cuh and decode_streamed.cuh.
    power = tables.factories * tables.machines * tables.levels + tables.paces
    job_words = tables.machines + tables.machines % 2 + (4 if tables.switches & TIMING_RULES else 1)
    warps, words = BLOCK // WARP, power + tables.factories + 1 + tables.jobs * job_words
    staged = 4 * words <= MOST_STAGED_BYTES and fewest <= WARP
    width = max(width, fewest) if staged else width
    teams = min(tables.factories, WARP // width)
    if staged:
        # Spare warps shorten the filling of the stage, but wait while the wavefronts run. So they
        # are left out where more blocks can take their place.
        blocks = min(gpu.blocks_each(items), gpu.shared_bytes // (4 * words + STATIC_BYTES))
        warps = min(
            max(ceiling(DECODING_WARPS, max(1, blocks)), ceiling(tables.factories, teams)), warps
        )
    else:
        parts = 1 + (tables.builds_setups or tables.builds_skips) + tables.is_unbuffered
        warp_words = teams * tables.machines * parts
        warps = min(ceiling(tables.factories, teams), warps, SHARED_BYTES // 4 // warp_words)
        words = max(warps * warp_words, ceiling(tables.jobs, 32))  # or the check's bit for each job
    name = function_name(type(step))
    for first, last in _slices_by_cost(step, gpu.multiprocessors):
        yield Launch(name, last - first, warps * WARP, first, last, 0, 4 * words, (width, staged))


def _fewest_lanes(tables: Tables) -> int:
    """Of a team of the staged decoder. Without buffers, machines cannot go in strips there."""
    if not tables.is_unbuffered or tables.coupling == Coupling.NO_WAIT:
        return 1
    return ceiling(tables.machines, 2 if tables.coupling == Coupling.BLOCKING else 1)


@launches.register
def _(step: steps.Dneh, gpu: Gpu) -> Iterator[Launch]:
    """A block for each individual. Many individuals get small blocks, so that all run at once."""
    tables, items = step.tables, step.work().items
    each = min(gpu.blocks_each(items), DNEH_THREADS // (2 * WARP))
    threads = DNEH_THREADS // each // (2 * WARP) * 2 * WARP
    fixed = 2 * padded(2 * tables.factories) + padded(tables.factories + 1)
    words_for_a_job = 2 * (padded(tables.machines) + 1)
    fitting = (gpu.shared_words(each) - fixed) // words_for_a_job // 4 * 4
    pitch = min(fitting, padded(2 * ceiling(tables.jobs, tables.factories)))
    pitch *= not tables.switches & TIMING_RULES  # with which the paths are updated in place
    words = fixed + pitch * words_for_a_job
    yield Launch("dneh", items, threads, 0, items, 0, 4 * words, (words, max(0, pitch - 1)))


@launches.register
def _(step: steps.Resize, gpu: Gpu) -> Iterator[Launch]:
    yield Launch("resize", 1, WHOLE_BLOCK, 0, 1)


@launches.register
def _(step: steps.StartBeams | steps.FinishBeams, gpu: Gpu) -> Iterator[Launch]:
    """A block for each item. To start a beam, a warp measures each factory of its group."""
    threads = steps.MOST_ALIKE * WARP if isinstance(step, steps.StartBeams) else BLOCK
    for first, last in slices(step.work().items, _most_warps(scratch_words(step))):
        yield Launch(function_name(type(step)), last - first, threads, first, last, last - first)


@launches.register
def _(step: steps.ExpandBeams, gpu: Gpu) -> Iterator[Launch]:
    """A block for each shard. A batch's memory is limited, which keeps one layer short."""
    items, words = step.work().items, steps.shard_words(step.tables.machines, step.beams.capacity)
    yield Launch("expand_beams", items, steps.CLASSES * steps.SHARD, 0, items, 0, 4 * words)


@launches.register
def _(step: steps.PriceFactories, gpu: Gpu) -> Iterator[Launch]:
    """A block for each profile."""
    items, words = step.size, min(scratch_words(step), SHARED_BYTES // 4)
    yield Launch("price_factories", items, PRICING_BLOCK, 0, items, items, 4 * words, (words,))


@launches.register(engine.DrawUniform)
@launches.register(engine.HoldTournaments)
@launches.register(engine.MutateRows)
@launches.register(engine.ChooseRows)
@launches.register(engine.SetDeadlines)
@launches.register(engine.ConvertScores)
@launches.register(engine.GatherScores)
@launches.register(engine.ReportRanks)
def _(step: steps.Step, gpu: Gpu) -> Iterator[Launch]:
    """A thread for each item."""
    items = step.work().items
    yield Launch(function_name(type(step)), ceiling(items, BLOCK), BLOCK, 0, items)


@launches.register
def _(step: engine.ScaleObjectives, gpu: Gpu) -> Iterator[Launch]:
    yield Launch("scale_objectives", 1, WHOLE_BLOCK, 0, len(step.slots))


def _block_for_each(
    step: steps.Step, threads: int, shared: int, at_once: int = MAX_WARPS
) -> Iterator[Launch]:
    """With so many bytes of shared memory. With none, the kernel works in its scratch."""
    name, most = function_name(type(step)), min(at_once, _most_warps(scratch_words(step)))
    for first, last in slices(step.work().items, most):
        yield Launch(name, last - first, threads, first, last, last - first, shared, (shared > 0,))


@launches.register
def _(step: sums.AnnealSums, gpu: Gpu) -> Iterator[Launch]:
    """A block of one warp for each individual."""
    wanted = 4 * lane_machine_words(step.tables)
    return _block_for_each(step, WARP, wanted if wanted <= SHARED_BYTES else 0)


@launches.register
def _(step: reordering.ExchangeSegments, gpu: Gpu) -> Iterator[Launch]:
    """A block for each individual, with a warp for each of a few factories."""
    words = scratch_words(step)
    shared = 4 * words if words <= gpu.shared_words(gpu.blocks_each(len(step.slots))) else 0
    return _block_for_each(step, WARP * exchanging_warps(step.tables), shared)


@launches.register
def _(step: reordering.RebuildWindows, gpu: Gpu) -> Iterator[Launch]:
    """A block for each individual, with a thread for each node. A launch is one wave of them."""
    width = step.window.width
    words = lane_machine_words(step.tables) * width // WARP
    shared = 4 * words if words <= gpu.shared_words(1) else 0
    return _block_for_each(
        step, width, shared, gpu.multiprocessors * (reordering.WIDEST_BEAM // width)
    )


launches.register(steps.Survive, survive_launches)
launches.register(steps.Spea2Selection, spea2_launches)
launches.register(steps.Explore, explore_launches)
launches.register(steps.Refine, refine_launches)
