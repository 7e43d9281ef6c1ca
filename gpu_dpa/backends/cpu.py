"""The CPU back end: runs the functions of `cpu_fallback` on ranges of items, in threads."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import event
from numpy.typing import DTypeLike, NDArray

from gpu_dpa.arrays import Array
from gpu_dpa.backends import workers
from gpu_dpa.backends.base import Backend, function_name
from gpu_dpa.steps import Step

# Waking a thread takes tens of microseconds, so it must be given more work than that.
LEAST_COST_FOR_A_THREAD = 150_000
CACHE_LINE = 64  # scratch starts on one, so that no vector straddles two


class Routine(NamedTuple):
    function: Callable[..., None]
    group: int  # items that share a vector, and so stay on one thread
    scratch_words: Callable[[Any], int] | None  # where vectors need more than the step declares


_routines: dict[type, Routine] = {}


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None, why_not_cuda: str | None = None) -> None:
        super().__init__()
        self.threads: int = threads or workers.usable_cores()
        self.description = f"CPU, {self.threads} thread{'s' * (self.threads > 1)}"
        if why_not_cuda:
            self.description += f" (no CUDA: {why_not_cuda})"
        self._scratch: dict[int, NDArray[np.int32]] = {}

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        return np.zeros(shape, dtype)

    def upload(self, array: Array) -> Array:
        return np.ascontiguousarray(array.get() if hasattr(array, "get") else array)

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array)

    def wait(self) -> None:
        """Steps run at once, so there is never a queue."""

    def run(self, step: Step) -> None:
        function, group, scratch_words = _routines.get(type(step)) or self._load(step)
        items, cost, words = step.work()
        words = scratch_words(step.tables) if scratch_words else words * group  # type: ignore[attr-defined]
        groups = -(-items // group)
        threads = min(self.threads, groups, items * cost // LEAST_COST_FOR_A_THREAD)
        if threads <= 1:
            function(*step, self._scratch_of(0, words), 0, items)
            return
        edges = [min(items, groups * share // threads * group) for share in range(threads + 1)]
        workers.run_together(
            [
                partial(function, *step, self._scratch_of(share, words), *edges[share : share + 2])
                for share in range(threads)
            ]
        )

    def _scratch_of(self, thread: int, words: int) -> NDArray[np.int32]:
        scratch = self._scratch.get(thread)
        if scratch is None or len(scratch) < words:
            spare = np.empty(words + CACHE_LINE // 4, np.int32)
            scratch = self._scratch[thread] = spare[-spare.ctypes.data % CACHE_LINE // 4 :][:words]
        return scratch

    def _load(self, step: Step) -> Routine:
        name = function_name(type(step))
        with self.compiling(), event.install_listener("numba:compile", _Notice(self.on_compile)):
            module = importlib.import_module(f"cpu_fallback.{name}")
            function = getattr(module, name)
            function.compile(tuple(map(numba.typeof, (*step, self._scratch_of(0, 0), 0, 0))))
        routine = Routine(
            function, getattr(module, "GROUP", 1), getattr(module, "scratch_words", None)
        )
        _routines[type(step)] = routine
        return routine


class _Notice(event.Listener):  # type: ignore[misc]
    """Fires when numba really compiles, and not when it loads from its cache."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, _: object) -> None:
        self._callback()

    def on_end(self, _: object) -> None:
        pass
