"""Launches that are ready for the driver.

A call of CuPy's `RawKernel` converts every argument again, which takes longer than many of our
kernels do. The driver wants only a list of addresses. Ours never change, so the list is made once.
"""

import ctypes
from functools import cache
from typing import Any, NamedTuple

from cupy.cuda import driver

from gpu_dpa.backends.argument_buffer import ArgumentBuffer
from gpu_dpa.backends.cuda.arguments import places_of
from gpu_dpa.backends.cuda.grid import SHARED_BYTES, Launch
from gpu_dpa.steps.arrays import Int, Ints, Long


class Batch(NamedTuple):
    """What a kernel takes after its step's arguments."""

    scratch: Ints
    scratch_words: Long
    first: Int
    last: Int


@cache
def _own_arguments(numbers: int) -> type:
    """The declaration of a batch and of the numbers that follow it."""
    extra = [(f"extra_{index}", Int) for index in range(numbers)]
    return NamedTuple("Launch", [("batch", Batch), *extra])  # type: ignore[return-value]


class PreparedLaunch:
    def __init__(self, kernel: Any, launch: Launch, step: ArgumentBuffer, batch: Batch) -> None:
        if SHARED_BYTES < launch.shared_bytes > kernel.max_dynamic_shared_size_bytes:
            kernel.max_dynamic_shared_size_bytes = launch.shared_bytes
        declared = _own_arguments(len(launch.extra))
        own = ArgumentBuffer(declared, places_of(declared))
        own.update((batch, *launch.extra))
        addresses = step.addresses() + own.addresses()
        pointers = (ctypes.c_void_p * len(addresses))(*addresses)

        self.name = launch.kernel
        self._kept_alive = kernel, step, own, pointers
        self._pointers = ctypes.addressof(pointers)
        grid, block = (launch.blocks, 1, 1), (launch.threads, 1, 1)
        self._shape = kernel.kernel.ptr, *grid, *block, launch.shared_bytes

    def queue(self, stream: int) -> None:
        """The driver copies the arguments before it returns, so they may change at once."""
        driver.launchKernel(*self._shape, stream, self._pointers, 0)
