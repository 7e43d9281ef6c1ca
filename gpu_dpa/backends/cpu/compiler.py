"""Compile what the cache lacks, side by side.

numba compiles on one core, so other cores get helper processes. All go through one list, and each
takes the next entry that nobody has claimed. They meet only in the cache. So unrelated processes,
such as a study's workers, share the work in the same way, and a helper that dies costs only time.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator

from cpu_fallback.toolkit.variants import module_at
from gpu_dpa.backends import storage
from gpu_dpa.backends.cpu.recipes import Recipe, module_of
from gpu_dpa.backends.hardware import free_host_bytes

HELPER_BYTES = 2**30  # of free memory for each helper, which is about twice what one takes
# A helper must find the same packages as this process, and none in its working folder.
HELPER = f"""
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import help_with
help_with(*pickle.load(sys.stdin.buffer))
"""


def object_codes(
    recipes: Iterable[Recipe], cores: int, on_compile: Callable[[], None]
) -> dict[Recipe, bytes]:
    """The code for each recipe, from the cache or else from numba."""
    stored = {recipe: storage.recall(recipe.key()) for recipe in recipes}
    codes = {recipe: code for recipe, code in stored.items() if code is not None}
    missing = sorted(
        stored.keys() - codes, key=lambda r: (r.switches, r.lanes, -r.effort(), r.name)
    )
    if missing:
        if problem := storage.problem():
            warnings.warn(problem, stacklevel=1)
        on_compile()
        with _helpers(missing, min(cores, len(missing)) - 1):
            codes |= _compile_unclaimed(missing)
            for recipe in (each for each in missing if each not in codes):
                with storage.claim(recipe.key(), waits=True):
                    codes[recipe] = _recalled_or_compiled(recipe)
    return codes


def help_with(recipes: list[Recipe], asker: int) -> None:
    """A helper's work, which ends early if the process that asked for it has been killed."""
    import psutil

    _compile_unclaimed(recipe for recipe in recipes if psutil.pid_exists(asker))


def _compile_unclaimed(recipes: Iterable[Recipe]) -> dict[Recipe, bytes]:
    """Pass over those that another process is compiling."""
    codes = {}
    for recipe in recipes:
        with storage.claim(recipe.key(), waits=False) as is_ours:
            if is_ours:
                codes[recipe] = _recalled_or_compiled(recipe)
    return codes


def _recalled_or_compiled(recipe: Recipe) -> bytes:
    if (code := storage.recall(recipe.key())) is not None:
        return code
    from cpu_fallback.toolkit.build import object_code

    module = module_at(f"cpu_fallback.{module_of(recipe.name)}", recipe.lanes, recipe.switches)
    code, needs_numba = object_code(getattr(module, recipe.name), *recipe.parts)
    # After an upgrade under a running process, the code may be newer than its key.
    if not needs_numba and recipe.is_current():
        storage.keep(recipe.key(), code)
    return code


@contextlib.contextmanager
def _helpers(recipes: list[Recipe], wanted: int) -> Iterator[None]:
    """In a frozen application, `sys.executable` would start that application again."""
    can_help = wanted > 0 and sys.executable and not hasattr(sys, "frozen") and storage.can_claim()
    with contextlib.ExitStack() as running:
        with contextlib.suppress(OSError):
            for _ in range(min(wanted, free_host_bytes() // HELPER_BYTES) if can_help else 0):
                # Every other process starts from the far end. Neighbours in the list share many
                # functions, and a process that takes both infers their types only once.
                recipes = recipes[::-1]
                running.callback(running.enter_context(_start_helper(recipes)).kill)
        yield


def _start_helper(recipes: list[Recipe]) -> subprocess.Popen[bytes]:
    """It says nothing. If it fails, this process meets the same error and reports it."""
    with tempfile.TemporaryFile() as orders:
        orders.write(pickle.dumps(sys.path) + pickle.dumps((recipes, os.getpid())))
        orders.seek(0)
        command, silence = [sys.executable, "-P", "-c", HELPER], subprocess.DEVNULL
        return subprocess.Popen(command, stdin=orders, stdout=silence, stderr=silence)
