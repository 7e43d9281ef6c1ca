"""`gpu-dpa compile`."""

import hashlib
from collections.abc import Collection
from typing import Annotated

import typer

from gpu_dpa import packages, steps
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.plus import DpaPlus
from gpu_dpa.algorithms.plus.beam_search import BEAM_STEPS
from gpu_dpa.algorithms.sums.search import SumSearch
from gpu_dpa.backends import on_cpu, open_backend, storage
from gpu_dpa.cli import display
from gpu_dpa.cli.options import Device, option
from gpu_dpa.diagnostics.comparison import EVALUATE, USES
from gpu_dpa.engine.user_algorithm import UserAlgorithm
from gpu_dpa.errors import BackendError, one_of
from gpu_dpa.steps.arrays import TIMING_RULES, Rule
from gpu_dpa.steps.builds import BUILDS

KEY_DIGITS = 24
# These run only in builds that have dates, set-ups or skips, or only in the others.
TIMED_STEPS = (steps.Dispatch,)
UNTIMED_STEPS = (*BEAM_STEPS, steps.PriceFactories, steps.PaceMachines)


def command(
    algorithm: Annotated[
        list[str] | None, option("NAME,...", f"Only these of {', '.join(USES)}.")
    ] = None,
    build: Annotated[
        list[str] | None, option("NAME,...", f"Only these of {', '.join(BUILDS)}.")
    ] = None,
    backend: Annotated[
        str, option("auto|cpu|cuda", "auto compiles for a GPU too, if one works.")
    ] = "auto",
    threads: Annotated[int | None, option("N", "Cores to compile on; all if absent.")] = None,
    device: Device = None,
    key: Annotated[
        bool, typer.Option("--key", help="Compile nothing, and print a key for a CI job's cache.")
    ] = False,
) -> None:
    """Fill the cache, so that no later run has to compile.

    A build serves some shop rules. An instance with none takes the build named plain.
    """
    wanted = _steps_for(_chosen("algorithm", algorithm, USES), _chosen("build", build, BUILDS))
    packages.require(packages.FOR_A_SEARCH)
    chosen = open_backend(backend, threads, device)
    # A GPU is checked against the CPU on first use, so it needs the CPU's code too.
    backends = [chosen] if chosen.name == "cpu" else [on_cpu(threads), chosen]
    if key:
        keys = sorted(name for each in backends for name in each.cache_keys(wanted))
        print(f"gpu-dpa-{hashlib.sha256(repr(keys).encode()).hexdigest()[:KEY_DIGITS]}")
        return
    folder = storage.folder_in_use()
    if folder is None and not all(map(storage.recall, backends[0].cache_keys(wanted))):
        raise BackendError(str(storage.problem()))
    for each in backends:
        each.on_compile = display.compile_notice()
        each.fill_cache(wanted)
        count = len(each.cache_keys(wanted))
        print(f"{each.name}: {count} compiled steps are in the cache", flush=True)


def _chosen(what: str, given: list[str] | None, known: Collection[str]) -> list[str]:
    names = [name.strip() for listed in given or () for name in listed.split(",")]
    return [one_of(what, name, known) for name in names] or list(known)


def _steps_for(uses: list[str], builds: list[str]) -> list[tuple[type, int]]:
    """Each step that these may run, with the switches of each build."""
    algorithms = [ALGORITHMS.get(use, UserAlgorithm) for use in uses if use != EVALUATE]
    wanted = []
    for switches in map(BUILDS.__getitem__, builds):
        step_types: set[type] = {steps.Evaluate, steps.Measure}
        for algorithm in algorithms:
            if algorithm is DpaPlus and Rule.UNBUFFERED in switches:
                step_types |= {*SumSearch.steps_for(switches), steps.RecordHistory}
            else:
                step_types |= {*algorithm.steps_for(switches), steps.RecordHistory}
        step_types -= set(UNTIMED_STEPS if switches & TIMING_RULES else TIMED_STEPS)
        wanted += [(step_type, int(switches)) for step_type in step_types]
    return wanted
