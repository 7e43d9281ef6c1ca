"""The stages of the two selections. A stage needs all of the one before, so each is a launch."""

from collections.abc import Iterator

from gpu_dpa.backends.cuda.grid import BLOCK, WARP, WHOLE_BLOCK, Gpu, Launch, ceiling, slices
from gpu_dpa.steps import Spea2Selection, Survive

TILE = 512  # as in kernels/common/sort.cuh
SECTION = 32  # as in kernels/selection/peel.cuh
RANKS_IN_A_LAUNCH = WHOLE_BLOCK * SECTION
LEAST_WAYS = 4  # of a merge
MERGING_THREADS = 2048  # for each multiprocessor
PAIRS_IN_A_LAUNCH, REMOVALS_IN_A_LAUNCH = 2**28, 2048  # of SPEA2's points


def survive_launches(step: Survive, gpu: Gpu) -> Iterator[Launch]:
    count = len(step.slots)

    def launch(kernel: str, threads: int, *extra: int) -> Launch:
        return Launch(kernel, ceiling(threads, TILE), TILE, 0, count, scratch_owners=1, extra=extra)

    # Merging goes to and fro between two buffers. The first sort must end in buffer 0.
    merges = list(_merges(count, gpu))
    yield launch("sort_by_objectives", count, len(merges) % 2)
    for done, (run, ways) in enumerate(merges):
        yield launch("merge", count * ways, run, ways, (len(merges) - done) % 2)

    yield launch("sort_sections", count)
    for start, stop in slices(count, RANKS_IN_A_LAUNCH):
        threads = WARP * ceiling(stop - start, WARP * SECTION)
        yield Launch("rank_fronts", 1, threads, 0, count, scratch_owners=1, extra=(start, stop))

    yield launch("sort_by_rank", count)
    merges = merges or [(TILE, 1)]
    for done, (run, ways) in enumerate(merges, 1):
        yield launch(
            "merge" if done < len(merges) else "survive", count * ways, run, ways, done % 2
        )


def _merges(count: int, gpu: Gpu) -> Iterator[tuple[int, int]]:
    """The length of the runs, and how many become one. Idle lanes buy fewer passes."""
    lanes_for_a_key = min(max(MERGING_THREADS * gpu.multiprocessors // count, LEAST_WAYS), WARP)
    run = TILE
    while run < count:
        ways = 1 << min(lanes_for_a_key.bit_length() - 1, (ceiling(count, run) - 1).bit_length())
        yield run, ways
        run *= ways


def spea2_launches(step: Spea2Selection, gpu: Gpu) -> Iterator[Launch]:
    count = len(step.slots)

    def launch(kernel: str, blocks: int, threads: int, first: int = 0, last: int = 0) -> Launch:
        return Launch(kernel, blocks, threads, first, last, scratch_owners=1, extra=(count,))

    def for_each_point(kernel: str) -> Iterator[Launch]:
        for first, last in slices(count, PAIRS_IN_A_LAUNCH // count):
            yield launch(kernel, ceiling((last - first) * WARP, BLOCK), BLOCK, first, last)

    yield launch("place_points", 1, WHOLE_BLOCK)
    for kernel in ("find_strength", "find_raw_fitness", "link_front"):
        yield from for_each_point(kernel)
    for removals in slices(
        count - step.keep, min(REMOVALS_IN_A_LAUNCH, PAIRS_IN_A_LAUNCH // count)
    ):
        yield launch("truncate", 1, WHOLE_BLOCK, *removals)
    yield from for_each_point("order_by_fitness")
    yield launch("spea2_selection", ceiling(count, BLOCK), BLOCK)
