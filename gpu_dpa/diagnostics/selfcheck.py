"""Hold a GPU to the CPU, step by step, before its answers are trusted."""

import hashlib
from collections.abc import Callable, Collection, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from gpu_dpa.algorithms import ALGORITHMS, algorithm_named
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend, on_cpu, open_backend, storage
from gpu_dpa.backends.cuda.probe import summary, versions
from gpu_dpa.backends.cuda.source import source_files
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.random_rules import with_random_rules
from gpu_dpa.run.objectives import true_objectives
from gpu_dpa.run.search import complete_settings, search
from gpu_dpa.steps import levels
from gpu_dpa.steps.arrays import Rule
from gpu_dpa.version import __version__

EVALUATE = "evaluate"
REMEDY = "use `--backend cpu`, or update the driver and run `gpu-dpa doctor` to check it again"
USES = (EVALUATE, *ALGORITHMS)


class CheckSize(NamedTuple):
    shape: tuple[int, int, int]  # factories, jobs, machines
    population: int
    identical: int = 1  # of those factories


SHORT = (CheckSize((2, 5, 3), 9),)
FULL = (
    *SHORT,
    CheckSize((9, 6, 33), 12),  # more machines than a warp has lanes, and more factories than teams
    CheckSize((3, 40, 2), 12),  # more jobs than a warp has lanes
    CheckSize((2, 3, 2), 520),  # a sort across blocks
    CheckSize((1, 21, 2), 80),  # the wide strategy of dpa-plus, whose explorers compete
)
FOR_BEAMS = CheckSize((2, 12, 2), 4, identical=2)  # the least that dpa-plus gives a beam
TOO_LARGE_TO_STAGE = CheckSize((3, 400, 31), 3)  # for the decoder's other path
GENERATIONS = 5  # enough for each phase of each algorithm

_faults: dict[tuple[str, str], str] = {}  # by use and GPU; empty for one that passed


def trusted_backend(
    use: str,
    name: str,
    threads: int | None,
    device: int | None,
    tell: Callable[[str], None] = lambda _: None,
    rules: int = 0,
) -> Backend:
    """Open a back end for one of `USES`. A GPU that is new to that use gets the short check.

    Each set of shop rules has kernels of its own, so it has a check of its own too.
    """
    if use != EVALUATE:
        algorithm_named(use)
    backend = open_backend(name, threads, device)
    fault = _fault(use, backend, tell) if backend.name == "cuda" else ""
    if not fault and rules and backend.name == "cuda":
        fault = _fault_with_rules(use, backend, tell, Rule(rules))
    if not fault:
        return backend
    problem = f"this GPU failed its check ({fault}); {REMEDY}"
    if name == "auto" and device is None:
        return on_cpu(threads, problem)
    raise BackendError(f"the CUDA back end cannot run: {problem}")


def full_check(use: str, backend: Backend) -> set[str]:
    """Name the steps that agree, or raise a `BackendError`. A wrong answer bars the GPU."""
    return _recorded(use, backend, (*FULL, TOO_LARGE_TO_STAGE) if use == EVALUATE else FULL)


def _fault(use: str, backend: Backend, tell: Callable[[str], None]) -> str:
    if (use, backend.description) not in _faults:
        stored = storage.recall(cache_name(f"checked-{use}", backend))
        if stored is None:
            once = " This is done once." if storage.folder_in_use() else ""
            tell(f"Compiling, and checking this GPU against the CPU.{once}")
            try:
                _recorded(use, backend, SHORT)
            except BackendError as error:
                return str(error)
        _faults[use, backend.description] = (stored or b"").decode()
    return _faults[use, backend.description]


def _fault_with_rules(use: str, backend: Backend, tell: Callable[[str], None], rules: Rule) -> str:
    """Only a pass is stored, since `gpu-dpa doctor` would not lift a bar on one set of rules."""
    name = f"{use}-{rules:d}"
    if (name, backend.description) not in _faults:
        if storage.recall(cache_name(f"checked-{name}", backend)) is None:
            tell("Compiling for these shop rules, and checking this GPU against the CPU.")
            try:
                _compare(use, backend, SHORT, list(rules))
            except BackendError as error:
                return str(error)
            storage.keep(cache_name(f"checked-{name}", backend), b"")
        _faults[name, backend.description] = ""
    return ""


def _recorded(use: str, backend: Backend, sizes: tuple[CheckSize, ...]) -> set[str]:
    from gpu_dpa.diagnostics.twins import MismatchError

    _faults.pop((use, backend.description), None)
    try:
        steps = _compare(use, backend, sizes)
    except MismatchError as error:  # any other failure, such as a full GPU, may pass
        storage.keep(cache_name(f"checked-{use}", backend), str(error).encode())
        raise
    storage.keep(cache_name(f"checked-{use}", backend), b"")
    return steps


def _compare(
    use: str, backend: Backend, sizes: tuple[CheckSize, ...], rules: Collection[Rule] = ()
) -> set[str]:
    from gpu_dpa.diagnostics.twins import Twins

    twins = Twins(backend)
    try:
        for plain, population in _instances(sizes + (FOR_BEAMS,) * (use == "dpa-plus")):
            instance = with_random_rules(plain, rules, seed=1, families=3)
            if use == EVALUATE:
                true_objectives(twins, instance, *random_schedules(instance, population))
            else:
                settings = Settings(use, seed=1, population=population, generations=GENERATIONS)
                search(instance, complete_settings(settings, instance, twins), twins)
    except BackendError:
        raise
    except Exception as error:  # CuPy's and NVRTC's errors have no common base
        raise BackendError(f"{type(error).__name__}: {summary(error)}") from error
    return twins.compared


def _instances(sizes: tuple[CheckSize, ...]) -> Iterator[tuple[Instance, int]]:
    """Each shape twice: with exact times, and with rounded ones under the other idle rule."""
    rng = np.random.default_rng(1)
    for shape, population, identical in sizes:
        whole, fractions = rng.integers(0, 50, shape), rng.random(shape)
        whole[:identical] = whole[0]
        yield Instance(whole), population
        yield Instance(fractions, idle_rule="makespan"), population


def random_schedules(instance: Instance, count: int) -> tuple[np.ndarray, ...]:
    rng, shape = np.random.default_rng(1), (count, instance.jobs, instance.machines)
    order = rng.random(shape[:2]).argsort(axis=1)
    factory = rng.integers(instance.factories, size=shape[:2], dtype=np.uint8)
    if instance.eligible is not None:
        is_allowed = instance.eligible[factory, np.arange(instance.jobs)]
        factory = np.where(is_allowed, factory, instance.eligible.argmax(axis=0)).astype(np.uint8)
    speed = rng.integers(instance.levels, size=shape, dtype=np.uint8)
    return order, factory, levels.from_search(instance, factory, speed)


def cache_name(kind: str, gpu: Backend, *details: object) -> str:
    """For a finding that holds until the GPU's model, or any part of the software, changes."""
    facts = repr((gpu.description, versions(), __version__, _kernel_digest(), *details))
    return f"{kind}-{hashlib.sha256(facts.encode()).hexdigest()[:24]}"


@cache
def _kernel_digest() -> str:
    sources = (path.read_bytes() for path in source_files())
    return hashlib.sha256(b"".join(sources)).hexdigest()
