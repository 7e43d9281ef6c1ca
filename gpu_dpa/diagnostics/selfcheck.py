"""Hold a GPU to the CPU, step by step, before its answers are trusted."""

import hashlib
from collections.abc import Callable, Collection
from functools import cache

from gpu_dpa.backends import Backend, storage
from gpu_dpa.backends.cuda.probe import versions
from gpu_dpa.backends.cuda.source import source_files
from gpu_dpa.diagnostics.comparison import (
    EVALUATE,
    FULL,
    SHORT,
    TOO_LARGE_TO_STAGE,
    WIDE_AND_LONG,
    CheckSize,
    compare,
    compare_build,
    sizes_for,
)
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.objective import FLOW_TIME, MAKESPAN, TARDINESS
from gpu_dpa.steps.builds import BUILDS
from gpu_dpa.steps.rule_tables import build_of
from gpu_dpa.version import __version__

REMEDY = "use `--backend cpu`, or update the driver and run `gpu-dpa doctor` to check it again"

_faults: dict[tuple[str, str], str] = {}  # by use and GPU; empty for one that passed


def fault_of(
    use: str, gpu: Backend, instance: Instance, objective: str, tell: Callable[[str], None]
) -> str:
    """What the short check finds wrong, if anything. Each build and objective has its own."""
    fault, build = _fault(use, gpu, tell), build_of(instance, objective)
    return (
        _fault_of_build(use, gpu, tell, build, objective) if BUILDS[build] and not fault else fault
    )


def full_check(use: str, backend: Backend) -> set[str]:
    """Name the steps that agree, or raise a `BackendError`. A wrong answer bars the GPU."""
    large = (TOO_LARGE_TO_STAGE,) if use == EVALUATE else ()
    return _recorded(use, backend, (*FULL, *large), with_all_rules=(*WIDE_AND_LONG, *large))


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


def _fault_of_build(
    use: str, backend: Backend, tell: Callable[[str], None], build: str, objective: str
) -> str:
    """Only a pass is stored, since `gpu-dpa doctor` would not lift a bar on one build."""
    name = f"{use}-{build}-{objective}"
    if (name, backend.description) not in _faults:
        if storage.recall(cache_name(f"checked-{name}", backend)) is None:
            tell("Compiling for these shop rules, and checking this GPU against the CPU.")
            try:
                sizes = sizes_for(use, SHORT) if objective == MAKESPAN else SHORT
                compare_build(use, backend, sizes, BUILDS[build], objective)
            except BackendError as error:
                return str(error)
            storage.keep(cache_name(f"checked-{name}", backend), b"")
        _faults[name, backend.description] = ""
    return ""


def _recorded(
    use: str,
    backend: Backend,
    sizes: Collection[CheckSize],
    with_all_rules: Collection[CheckSize] = (),
) -> set[str]:
    from gpu_dpa.diagnostics.twins import MismatchError

    _faults.pop((use, backend.description), None)
    try:
        steps = compare(use, backend, sizes_for(use, sizes))
        steps |= compare(
            use,
            backend,
            sizes_for(use, with_all_rules) if with_all_rules else (),
            list(BUILDS["full"]),
        )
        others = ("full", TARDINESS), ("full", FLOW_TIME), ("full-unbuffered", MAKESPAN)
        for build, objective in others if with_all_rules else ():
            steps |= compare_build(use, backend, SHORT, BUILDS[build], objective)
    except MismatchError as error:  # any other failure, such as a full GPU, may pass
        storage.keep(cache_name(f"checked-{use}", backend), str(error).encode())
        raise
    storage.keep(cache_name(f"checked-{use}", backend), b"")
    return steps


def cache_name(kind: str, gpu: Backend, *details: object) -> str:
    """For a finding that holds until the GPU's model, or any part of the software, changes."""
    facts = repr((gpu.description, versions(), __version__, _kernel_digest(), *details))
    return f"{kind}-{hashlib.sha256(facts.encode()).hexdigest()[:24]}"


@cache
def _kernel_digest() -> str:
    sources = (path.read_bytes() for path in source_files())
    return hashlib.sha256(b"".join(sources)).hexdigest()
