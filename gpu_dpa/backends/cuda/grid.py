"""A launch, and the sizes of a GPU by which launches are planned."""

from collections.abc import Iterator
from typing import NamedTuple

from gpu_dpa.steps import Step

WARP = 32
BLOCK = 128  # threads, where each warp works alone
WHOLE_BLOCK = 1024  # threads, where a launch is one block
STATIC_BYTES = 512  # of shared memory, left for a kernel's own variables
SHARED_BYTES = 48 * 1024 - STATIC_BYTES  # the dynamic shared memory that needs no asking
ALLOCATION_BYTES = 256  # shared memory is given out in pieces of this size, or less
MAX_LAUNCH_COST = 2**29  # a GPU that drives a display kills a kernel after about two seconds


class Launch(NamedTuple):
    kernel: str
    blocks: int
    threads: int
    first: int
    last: int
    scratch_owners: int = 0  # warps, blocks, or 1 where all share it
    shared_bytes: int = 0
    extra: tuple[int, ...] = ()  # further int arguments


class Gpu(NamedTuple):
    model: str
    capability: int  # 75 for compute capability 7.5
    multiprocessors: int
    shared_bytes: int  # of a multiprocessor
    block_shared_bytes: int  # the most that a block can ask for
    reserved_bytes: int  # that the driver keeps for each block

    def blocks_each(self, blocks: int) -> int:
        """How many of these blocks a multiprocessor must hold, for all to run at once."""
        return max(1, ceiling(blocks, self.multiprocessors))

    def shared_words(self, blocks_each: int) -> int:
        """The dynamic shared memory of each of so many blocks on a multiprocessor."""
        share = self.shared_bytes // blocks_each // ALLOCATION_BYTES * ALLOCATION_BYTES
        return (min(share - self.reserved_bytes, self.block_shared_bytes) - STATIC_BYTES) // 4


def ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def affordable_items(step: Step) -> int:
    """For one launch. A job takes half a warp's time, however few machines it visits."""
    cost, tables = step.work().cost, getattr(step, "tables", None)
    if tables is not None and tables.machines < WARP // 2:
        cost = cost * (WARP // 2) // tables.machines
    return MAX_LAUNCH_COST // max(1, cost)


def slices(items: int, most: int) -> Iterator[tuple[int, int]]:
    """The first and the last of each launch's items. A launch has at least one."""
    stride = max(1, most)
    for first in range(0, items, stride):
        yield first, min(items, first + stride)
