"""Measure how much faster a GPU is than the CPU, briefly and on the user's own machine.

Which is faster depends on the size of the work. So each class of sizes is measured once, on a
random instance, and the figure is kept beside the verdict of the GPU's check.
"""

from collections.abc import Callable
from typing import NamedTuple

from gpu_dpa.backends import Backend, hardware, open_backend, storage
from gpu_dpa.diagnostics import comparison, selfcheck
from gpu_dpa.diagnostics.throughput import median_seconds, started, time_generations
from gpu_dpa.formats.generator import generate
from gpu_dpa.instance import Instance
from gpu_dpa.limits import MIN_POPULATION
from gpu_dpa.objective import TARDINESS
from gpu_dpa.random_rules import with_random_rules
from gpu_dpa.run.objectives import true_objectives
from gpu_dpa.steps.arrays import Rule

SECONDS, GENERATIONS = 0.25, 40  # at most, on each back end
# Larger work is measured at these sizes. By then a GPU is full, and the ratio hardly changes.
MOST_JOBS, MOST_MACHINES, MOST_FACTORIES = 512, 32, 16
MOST_POPULATION, MOST_OPERATIONS = 4096, 2**23


class SizeClass(NamedTuple):
    """A class of sizes."""

    use: str  # an algorithm, or `evaluate`
    objective: str
    shape: tuple[int, int, int]  # jobs, machines, factories
    gpu_population: int
    cpu_population: int


_speedups: dict[tuple[SizeClass, str, str], float] = {}  # of a GPU over a CPU


def speedup_of(
    gpu: Backend, cpu: Backend, use: str, instance: Instance, population: Callable[[Backend], int],
    tell: Callable[[str], None], objective: str,
) -> float:  # fmt: skip
    """In individuals a second, for work of about this size."""
    jobs = _size_class(instance.jobs, MOST_JOBS)
    machines = _size_class(instance.machines, MOST_MACHINES)
    most = min(MOST_POPULATION, MOST_OPERATIONS // (jobs * machines))
    work = SizeClass(
        use,
        objective,
        (jobs, machines, _size_class(instance.factories, MOST_FACTORIES)),
        *(_size_class(max(population(each), MIN_POPULATION), most) for each in (gpu, cpu)),
    )
    key = work, gpu.description, cpu.description
    if key not in _speedups:
        _speedups[key] = _speedup(work, gpu, cpu, tell)
    return _speedups[key]


def _speedup(work: SizeClass, gpu: Backend, cpu: Backend, tell: Callable[[str], None]) -> float:
    name = selfcheck.cache_name("speedup", gpu, work, hardware.processor(), cpu.threads)
    if stored := storage.recall(name):
        return float(stored)
    once = " This is done once for work of this size." if storage.folder_in_use() else ""
    tell(f"Timing this GPU against the CPU.{once}")
    instance = generate(*work.shape, seed=1, speed_set="paper")
    if work.objective == TARDINESS:
        instance = with_random_rules(instance, [Rule.DUE_DATES], seed=1)
    speedup = _rate(work, instance, work.gpu_population, gpu)
    speedup /= _rate(work, instance, work.cpu_population, cpu)
    storage.keep(name, repr(speedup).encode())
    return speedup


def _size_class(size: int, most: int) -> int:
    """Rounded up to its two leading bits: 4, 6, 8, 12, 16, 24 and so on."""
    step = 1 << max(size.bit_length() - 2, 0)
    return min(-(-size // step) * step, most)


def _rate(work: SizeClass, instance: Instance, population: int, backend: Backend) -> float:
    """Individuals a second."""
    with backend.active():
        if work.use != comparison.EVALUATE:
            run = started(instance, work.use, population, backend, work.objective)
            generations, _, seconds = time_generations(run, SECONDS, GENERATIONS)
            return population * generations / max(seconds, 1e-9)
        schedules = comparison.random_schedules(instance, population)

        def evaluate() -> None:
            """As a call of the user's: it opens a back end, and copies both ways."""
            own = open_backend(backend.name, backend.threads, getattr(backend, "device", None))
            own.download(true_objectives(own, instance, *schedules, objective=work.objective)[0])

        return population / max(median_seconds(backend, evaluate, SECONDS / 5), 1e-9)
