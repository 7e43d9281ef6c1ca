"""The CUDA back end: compiles `kernels/` with NVRTC, and launches it through CuPy."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_dpa.backends.base import Backend, Breadth, function_name, plan_key, rules_for
from gpu_dpa.backends.cuda.arguments import Packer, as_struct
from gpu_dpa.backends.cuda.context import on_device
from gpu_dpa.backends.cuda.grid import SHARED_BYTES, Gpu, Launch
from gpu_dpa.backends.cuda.launches import launches, most_scratch_words
from gpu_dpa.backends.cuda.plus_launches import blocks_in_a_quick_wave
from gpu_dpa.backends.cuda.source import OPTIONS, joined_source, with_rules
from gpu_dpa.steps import Step
from gpu_dpa.steps.arrays import Array, Int, Ints, Long, Tables

SCRATCH_ALIGNMENT = 32  # words: each warp's scratch starts on a cache line of its own
COPY_BYTES = 2**15  # that cross the bus in less time than a copy takes to begin


class Batch(NamedTuple):
    """What a kernel takes after its step's arguments."""

    scratch: Ints
    scratch_words: Long
    first: Int
    last: Int


class PreparedLaunches(NamedTuple):
    """The launches of a type of step."""

    key: object
    launches: list[tuple[Any, Launch, tuple[Any, ...]]]  # with the kernel, and its last arguments


class CudaBackend(Backend):
    name = "cuda"
    generations_between_checks = 64

    def __init__(self, device: int) -> None:
        super().__init__()
        self.device = device
        self.gpu = Gpu.described_by(cupy.cuda.runtime.getDeviceProperties(device))
        self.description = f"CUDA, {self.gpu.model}"
        self._packer = Packer()
        self._plans: dict[type, PreparedLaunches] = {}
        self._scratch: Array = None

    def active(self) -> AbstractContextManager[object]:
        return on_device(self.device)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        return cupy.zeros(shape, dtype)

    def upload(self, array: Array) -> Array:
        return cupy.asarray(array, order="C")

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array.get())

    # The next two only copy. For indexing, CuPy would compile a kernel in the middle of a run.

    def overwrite(self, target: Array, values: NDArray[Any]) -> None:
        target.set(np.ascontiguousarray(values, target.dtype))

    def download_rows(self, array: Array, rows: NDArray[Any]) -> NDArray[Any]:
        if array.nbytes <= COPY_BYTES * len(rows):
            return np.asarray(array.get()[rows])
        gathered = np.empty((len(rows), *array.shape[1:]), array.dtype)
        for target, row in zip(gathered, rows.tolist(), strict=True):
            array[row].get(out=target)
        return gathered

    def wait(self) -> None:
        cupy.cuda.get_current_stream().synchronize()

    def breadth(self, shape: Tables) -> Breadth:
        most = blocks_in_a_quick_wave(shape, self.gpu)
        return Breadth(min(self.gpu.multiprocessors, most), most)

    def free_bytes(self) -> int:
        with self.active():
            free, _ = cupy.cuda.runtime.memGetInfo()
            return int(free + cupy.get_default_memory_pool().free_bytes())

    def scratch_bytes(self, population: int, warp_words: int, individual_words: int) -> int:
        return 4 * most_scratch_words(population, warp_words, individual_words)

    def seconds_for(self, work: Callable[[], None]) -> float:
        start, stop = cupy.cuda.Event(), cupy.cuda.Event()
        start.record()
        work()
        stop.record()
        stop.synchronize()
        return float(cupy.cuda.get_elapsed_time(start, stop)) / 1000

    def prepare(self, step_types: Iterable[type], population: int = 0, rules: int = 0) -> None:
        with self.compiling():
            for name in map(function_name, step_types):
                _kernel(name, name, rules, self.device)

    def run(self, step: Step) -> None:
        arguments, plan = self._packer.arguments(step), self._plans.get(type(step))
        if plan is None or plan.key != plan_key(step):
            plan = self._plans[type(step)] = self._plan(step)
        for kernel, launch, rest in plan.launches:
            grid, block = (launch.blocks,), (launch.threads,)
            kernel(grid, block, arguments + rest, shared_mem=launch.shared_bytes)

    def _plan(self, step: Step) -> PreparedLaunches:
        words = -(-step.work().scratch // SCRATCH_ALIGNMENT) * SCRATCH_ALIGNMENT
        planned = list(launches(step, self.gpu))
        needed = words * max((launch.scratch_owners for launch in planned), default=0)
        if self._scratch is None or len(self._scratch) < needed:
            self._plans.clear()  # they hold the old address
            self._scratch = None
            self._scratch = cupy.empty(max(needed, SCRATCH_ALIGNMENT), np.int32)

        def prepared(launch: Launch) -> tuple[Any, Launch, tuple[Any, ...]]:
            with self.compiling():
                module = function_name(type(step))
                kernel = _kernel(module, launch.kernel, rules_for(step), self.device)
            if SHARED_BYTES < launch.shared_bytes > kernel.max_dynamic_shared_size_bytes:
                kernel.max_dynamic_shared_size_bytes = launch.shared_bytes
            batch = as_struct(Batch(self._scratch, words, launch.first, launch.last))
            return kernel, launch, (batch, *map(np.int32, launch.extra))

        return PreparedLaunches(plan_key(step), list(map(prepared, planned)))


@cache
def _kernel(module: str, name: str, rules: int, device: int) -> Any:
    return _module(with_rules(joined_source(module), rules), device).get_function(name)


@cache
def _module(source: str, device: int) -> Any:
    return cupy.RawModule(code=source, options=OPTIONS)
