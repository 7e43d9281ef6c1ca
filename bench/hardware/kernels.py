"""Time each kernel on the GPU, and set the time model's estimate beside it."""

import os
import pickle
import statistics
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from functools import cache, partial
from itertools import pairwise
from typing import Any

from bench.hardware.part import Case, Part, Rows, figure, instance_named
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.base import function_name, plan_key
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.backends.cuda.probe import attribute_of
from gpu_dpa.backends.hardware import usable_cores
from gpu_dpa.diagnostics.twins import copy_to
from gpu_dpa.run.search import complete_settings, search
from gpu_dpa.steps import Step

# An algorithm, an instance, a population and a number of generations.
RUNS = (
    ("dpa-plus", "100_10_3", 48, 60),
    ("dpa", "100_10_3", 100, 20),
    ("dpa-plus", "500_20_3", 48, 60),
    ("dpa", "100_10_3", 2000, 20),
    *((rival, "100_10_3", 100, 20) for rival in ("moead", "spea2", "brce")),
)
SMALL_RUNS = (("dpa", "5 x 3 x 2", 8, 2),)
REPEATS = 7
WARM_STEPS = 8  # of one kind, after which a step is taken to be typical
# While the GPU works through this, the host queues what is to be timed.
DELAY = """extern "C" __global__ void delay(unsigned* state) {
    unsigned x = *state;
    for (int turn = 0; turn < 200000; ++turn) x = x * x + 1;
    *state = x;
}"""


class Sampler(CpuBackend):
    """It keeps the largest step of each kind, as it was just before it ran."""

    def __init__(self) -> None:
        super().__init__(threads=None)
        self.samples: dict[object, Step] = {}
        self._seen = Counter[object]()

    def run(self, step: Step) -> None:
        kind = type(step), plan_key(step)[-1]
        self._seen[kind] += 1
        growth = _work(step) - _work(self.samples.get(kind, step))
        if growth > 0 or (growth == 0 and self._seen[kind] <= WARM_STEPS):
            self.samples[kind] = deepcopy(step)
        super().run(step)


def _work(step: Step) -> int:
    return step.work().items * step.work().cost


@cache
def _delay() -> Any:
    import cupy

    return partial(cupy.RawKernel(DELAY, "delay"), (1,), (1,), (cupy.zeros(1, "u4"),))


def measured(gpu: Any, step: Step) -> dict[str, tuple[int, float]]:
    """By kernel, the launches of this step and the median of their seconds in all."""
    import cupy

    stream, repeats = cupy.cuda.get_current_stream(), defaultdict(list)
    for _ in range(REPEATS):
        launches = gpu.prepared(copy_to(gpu, step))
        events = [cupy.cuda.Event() for _ in range(len(launches) + 1)]
        _delay()()
        events[0].record()
        for launch, event in zip(launches, events[1:], strict=True):
            launch.queue(stream.ptr)
            event.record()
        stream.synchronize()
        seconds = Counter[str]()
        for launch, pair in zip(launches, pairwise(events), strict=True):
            seconds[launch.name] += cupy.cuda.get_elapsed_time(*pair) / 1000
        for name, total in seconds.items():
            repeats[name].append(total)
    counts = Counter(launch.name for launch in launches)
    return {name: (counts[name], statistics.median(each)) for name, each in repeats.items()}


def estimated(gpu: Any, steps: list[Step]) -> list[dict[str, float]]:
    """By step and kernel. They are empty if the simulated device cannot run on this machine."""
    names = "ClockRate", "MaxThreadsPerMultiProcessor", "MaxBlocksPerMultiprocessor"
    sizes = gpu.gpu, *(attribute_of(gpu.device, name) for name in names)

    def of_step(step: Step) -> dict[str, float]:
        done = subprocess.run(
            [sys.executable, "-m", "bench.hardware.estimates"],
            input=pickle.dumps((*sizes, step)),
            stdout=subprocess.PIPE,
            env=os.environ | {"CUDA_VISIBLE_DEVICES": ""},
        )
        return pickle.loads(done.stdout) if done.returncode == 0 else {}

    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(of_step, steps))


def time_kernels(algorithm: str, name: str, population: int, generations: int) -> Rows:
    gpu, sampler, instance = open_backend("cuda"), Sampler(), instance_named(name)
    settings = Settings(algorithm, 1, population, generations)
    search(instance, complete_settings(settings, instance, sampler), sampler)
    steps, rows = list(sampler.samples.values()), []
    for step, estimates in zip(steps, estimated(gpu, steps), strict=True):
        for kernel, (launches, seconds) in measured(gpu, step).items():
            estimate = estimates.get(kernel)
            rows.append([
                f"`{function_name(type(step))}`",
                f"`{kernel}`",
                str(launches),
                figure(1e6 * estimate) if estimate else "no estimate",
                figure(1e6 * seconds),
                f"{seconds / estimate:.2f}" if estimate else "",
            ])  # fmt: skip
    return rows


def cases(small: bool) -> dict[str, Case]:
    return {
        f"`{run[0]}`, {run[2]:,}, {run[1]}": Case(partial(time_kernels, *run))
        for run in (SMALL_RUNS if small else RUNS)
    }


PART = Part(
    "Kernels beside the time model",
    "A case is an algorithm, a population and an instance. The largest step of each kind is taken "
    f"from a run, and launched {REPEATS} times with a CUDA event after each launch. The figure is "
    "the median, and leaves out the host. The estimate is the model's for the same arrays, with "
    "this GPU's sizes and clock.",
    ("Step", "Kernel", "Launches", "Estimated µs", "Time, µs", "Time over estimate"),
    cases,
    measured_columns=2,
)
