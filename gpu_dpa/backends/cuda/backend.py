"""The CUDA back end: compiles `kernels/` with NVRTC, and launches it through CuPy."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any

import cupy
import numpy as np
from cupy.cuda import runtime
from numpy.typing import DTypeLike, NDArray

from gpu_dpa.backends.argument_buffer import ArgumentBuffer
from gpu_dpa.backends.base import Backend, Breadth, function_name, plan_key, switches_of
from gpu_dpa.backends.cuda import compiler
from gpu_dpa.backends.cuda.arguments import places_of
from gpu_dpa.backends.cuda.context import on_device
from gpu_dpa.backends.cuda.grid import SHARED_BYTES, STATIC_BYTES, Gpu, ceiling
from gpu_dpa.backends.cuda.launches import launches, most_scratch_words
from gpu_dpa.backends.cuda.plus_launches import blocks_in_a_quick_wave
from gpu_dpa.backends.cuda.prepared import Batch, PreparedLaunch
from gpu_dpa.backends.cuda.probe import attribute_of, capability_of
from gpu_dpa.backends.cuda.scratch import scratch_words
from gpu_dpa.steps import Step
from gpu_dpa.steps.arrays import Array, Tables

SCRATCH_ALIGNMENT = 32  # words: each warp's scratch starts on a cache line of its own
MOST_PLANS = 64  # that are kept for a type of step
COPY_BYTES = 2**15  # that cross the bus in less time than a copy takes to begin


class Launcher:
    """What is remembered of a type of step, since most of it is the same in each generation."""

    def __init__(self, step_type: type) -> None:
        self.arguments = ArgumentBuffer(step_type, places_of(step_type))
        self.plans: dict[object, list[PreparedLaunch]] = {}
        self.step: Step | None = None  # the last one, and its launches
        self.launches: list[PreparedLaunch] = []


class CudaBackend(Backend):
    name = "cuda"
    xp = cupy
    generations_between_checks = 64

    def __init__(self, device: int) -> None:
        super().__init__()
        self.device = device
        self.gpu = _describe(device)
        self.description = f"CUDA, {self.gpu.model}"
        self._launchers: dict[type, Launcher] = {}
        self._scratch: Array = None
        self._stream: Any = None

    def active(self) -> AbstractContextManager[object]:
        return on_device(self.device)

    def follow_stream(self) -> None:
        stream = cupy.cuda.get_current_stream(self.device)
        if stream is not self._stream:
            if self._stream is not None and stream.ptr != self._stream.ptr:
                stream.wait_event(self._stream.record())
            self._stream = stream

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
            free, _ = runtime.memGetInfo()
            return int(free + cupy.get_default_memory_pool().free_bytes())

    def scratch_bytes(self, step: Step, population: int, slots: int) -> int:
        return 4 * most_scratch_words(step, population, slots)

    def seconds_for(self, work: Callable[[], None]) -> float:
        start, stop = cupy.cuda.Event(), cupy.cuda.Event()
        start.record()
        work()
        stop.record()
        stop.synchronize()
        return float(cupy.cuda.get_elapsed_time(start, stop)) / 1000

    def prepare(self, step_types: Iterable[type], population: int = 0, switches: int = 0) -> None:
        with self.compiling():
            self.fill_cache((step_type, switches) for step_type in step_types)

    def fill_cache(self, wanted: Iterable[tuple[type, int]]) -> None:
        compiler.load(((function_name(each), build) for each, build in wanted), self.device)

    def cache_keys(self, wanted: Iterable[tuple[type, int]]) -> set[str]:
        return {compiler.key_of(function_name(each), build, self.device) for each, build in wanted}

    def run(self, step: Step) -> None:
        stream = cupy.cuda.get_current_stream(self.device).ptr
        for launch in self.prepared(step):
            launch.queue(stream)

    def prepared(self, step: Step) -> list[PreparedLaunch]:
        """The step's launches. They hold its arguments until the next step of its type comes."""
        launcher = self._launchers.get(type(step))
        if launcher is None:
            launcher = self._launchers[type(step)] = Launcher(type(step))
        if step is not launcher.step:
            launcher.step = None
            launcher.arguments.update(step)
            key = plan_key(step)
            if key not in launcher.plans:
                if len(launcher.plans) == MOST_PLANS:
                    launcher.plans.clear()
                launcher.plans[key] = self._plan(step, launcher.arguments)
            launcher.step, launcher.launches = step, launcher.plans[key]
        return launcher.launches

    def _plan(self, step: Step, arguments: ArgumentBuffer) -> list[PreparedLaunch]:
        words = ceiling(scratch_words(step), SCRATCH_ALIGNMENT) * SCRATCH_ALIGNMENT
        planned = list(launches(step, self.gpu))
        self._reserve(words * max((launch.scratch_owners for launch in planned), default=0))
        module, switches = function_name(type(step)), switches_of(step)
        with self.compiling():
            kernels = [
                compiler.kernel_of(module, launch.kernel, switches, self.device)
                for launch in planned
            ]
        return [
            PreparedLaunch(
                kernel, each, arguments, Batch(self._scratch, words, each.first, each.last)
            )
            for kernel, each in zip(kernels, planned, strict=True)
        ]

    def _reserve(self, words: int) -> None:
        """All steps use the same scratch. Their plans hold its address."""
        if self._scratch is None or len(self._scratch) < words:
            for launcher in self._launchers.values():
                launcher.plans.clear()
                launcher.step, launcher.launches = None, []
            self._scratch = None
            self._scratch = cupy.empty(max(words, SCRATCH_ALIGNMENT), np.int32)


def _describe(device: int) -> Gpu:
    """Attributes take no time to read. `evaluate` opens a back end for each call."""
    attribute = partial(attribute_of, device)
    return Gpu(
        _model(device),
        capability_of(device),
        attribute("MultiProcessorCount"),
        attribute("MaxSharedMemoryPerMultiprocessor"),
        max(attribute("MaxSharedMemoryPerBlockOptin"), SHARED_BYTES + STATIC_BYTES),
        attribute("ReservedSharedMemoryPerBlock"),
    )


@cache
def _model(device: int) -> str:
    """It comes with all the device's properties, which take about a millisecond to read."""
    return str(runtime.getDeviceProperties(device)["name"].decode())
