"""The CPU back end: runs the functions of `cpu_fallback` on ranges of items, in threads."""

import struct
import time
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cpu_fallback.toolkit.task import Task
from cpu_fallback.toolkit.width import NARROW
from gpu_dpa.backends import storage
from gpu_dpa.backends.argument_buffer import ArgumentBuffer
from gpu_dpa.backends.base import Backend, Breadth, function_name, plan_key, switches_of
from gpu_dpa.backends.cpu import bounds_check, code, workers
from gpu_dpa.backends.cpu.arguments import layout_of, places_of
from gpu_dpa.backends.cpu.compiler import object_codes
from gpu_dpa.backends.cpu.layout import all_lanes_for, grouping_of, lanes_for
from gpu_dpa.backends.cpu.recipes import Recipe, recipe_for
from gpu_dpa.backends.cpu.scratch import THREAD_BYTES, ScratchLayout, scratch_layout
from gpu_dpa.backends.hardware import free_host_bytes, usable_cores
from gpu_dpa.errors import BackendError
from gpu_dpa.steps import Step
from gpu_dpa.steps.arrays import Array, Tables

# In operations visited. A piece costs a microsecond to hand over, so it must be more than that.
LEAST_COST_OF_A_PIECE = 8_000
MOST_PIECES = 16  # for each thread
BATCH = (int, int)  # what a function takes after its step's arguments: the range of its items


@cache
def step_recipe(step_type: type, lanes: int, switches: int) -> Recipe:
    return recipe_for(function_name(step_type), (layout_of(step_type), BATCH), lanes, switches)


class Caller:
    """What is remembered of a type of step, since most of it is the same in each generation."""

    def __init__(self, step_type: type, lanes: int, switches: int) -> None:
        self.routine = code.routines[step_recipe(step_type, lanes, switches)]
        self.lanes, self.switches = lanes, switches if hasattr(step_type, "tables") else 0
        self.arguments = ArgumentBuffer(step_type, places_of(step_type))
        self.step: Step | None = None
        self.key: object = None
        self.layout: ScratchLayout | None = None  # which `call` reads
        self.call: Callable[[], None] = lambda: None


class CpuBackend(Backend):
    name = "cpu"
    xp = np
    generations_between_checks = 4

    def __init__(self, threads: int | None = None, why_not_cuda: str | None = None) -> None:
        super().__init__()
        self.threads: int = threads or usable_cores()
        self.compiling_cores = min(self.threads, usable_cores())
        self.description = f"CPU, {self.threads} thread{'s' * (self.threads > 1)}"
        if why_not_cuda:
            self.reason = f"no CUDA: {why_not_cuda}"
        self._callers: dict[type, Caller] = {}
        self._scratch = np.empty(0, np.uint8)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        return np.zeros(shape, dtype)

    def upload(self, array: Array) -> Array:
        return np.ascontiguousarray(array.get() if hasattr(array, "get") else array)

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array)

    def wait(self) -> None:
        """Steps run at once, so there is never a queue."""

    def breadth(self, shape: Tables) -> Breadth:
        return Breadth(NARROW * self.threads, 2 * NARROW * self.threads)

    def free_bytes(self) -> int:
        return free_host_bytes()

    def scratch_bytes(self, step: Step, population: int, slots: int) -> int:
        lanes = lanes_for(type(step), population, self.threads)
        return min(slots, self.threads) * scratch_layout(step, lanes).size

    def seconds_for(self, work: Callable[[], None]) -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    def prepare(self, step_types: Iterable[type], population: int = 0, switches: int = 0) -> None:
        widths = {each: lanes_for(each, population, self.threads) for each in step_types}
        recipes = [step_recipe(each, lanes, switches) for each, lanes in widths.items()]
        recipes += [workers.RECIPE] * (self.threads > 1)
        with self.compiling():
            code.load(recipes, self.compiling_cores, self.on_compile)
        self._callers |= {each: Caller(each, lanes, switches) for each, lanes in widths.items()}

    def fill_cache(self, wanted: Iterable[tuple[type, int]]) -> None:
        recipes = _all_recipes(wanted)
        object_codes(recipes, self.compiling_cores, self.on_compile)
        if lost := [recipe for recipe in recipes if storage.recall(recipe.key()) is None]:
            cause = storage.problem() or f"Is the disk of {storage.folder_in_use()} full?"
            raise BackendError(f"{len(lost)} compiled steps could not be kept. {cause}")

    def cache_keys(self, wanted: Iterable[tuple[type, int]]) -> set[str]:
        return {recipe.key() for recipe in _all_recipes(wanted)}

    def run(self, step: Step) -> None:
        caller = self._callers.get(type(step)) or self._new_caller(step)
        if step is not caller.step:
            if caller.switches != switches_of(step):
                caller = self._new_caller(step)
            caller.step = None
            caller.arguments.update(step)
            key = plan_key(step)
            if key != caller.key:
                caller.call, caller.key = self._plan(caller, step), key
            caller.step = step
        caller.call()
        bounds_check.raise_any_fault(type(step).__name__)

    def _plan(self, caller: Caller, step: Step) -> Callable[[], None]:
        (items, cost), (group, least_piece) = step.work(), grouping_of(step, caller.lanes)
        pieces = min(-(-items // group), items * cost // LEAST_COST_OF_A_PIECE)
        threads = max(1, min(self.threads, pieces))
        caller.layout = layout = scratch_layout(step, caller.lanes)
        scratch = layout.address, self._reserve(threads * layout.size)
        routine, arguments = caller.routine, caller.arguments.address
        if threads == 1:
            return partial(routine.call, arguments, struct.pack("qqPP", 0, items, *scratch))
        pieces = max(1, min(MOST_PIECES, pieces // threads, items // least_piece // threads))
        task = Task(
            routine.address, arguments, *scratch, layout.size, items, group, threads, pieces
        )
        return partial(workers.share, task.packed(), threads)

    def _reserve(self, size: int) -> int:
        """The address of this many bytes of scratch. All steps use the same."""
        if len(self._scratch) < size + THREAD_BYTES:
            self._scratch = np.empty(size + THREAD_BYTES, np.uint8)
            for caller in self._callers.values():
                caller.step = caller.key = None
        address = self._scratch.ctypes.data
        return address + -address % THREAD_BYTES

    def _new_caller(self, step: Step) -> Caller:
        self.prepare([type(step)], switches=switches_of(step))
        return self._callers[type(step)]


def _all_recipes(wanted: Iterable[tuple[type, int]]) -> set[Recipe]:
    """For any population and any number of threads."""
    return {workers.RECIPE} | {
        step_recipe(step_type, lanes, switches)
        for step_type, switches in wanted
        for lanes in all_lanes_for(step_type)
    }
