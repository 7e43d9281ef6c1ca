"""Load the machine code of functions of `cpu_fallback`, so that Python can call it."""

import ctypes
import os
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from llvmlite import binding as llvm

from cpu_fallback.toolkit.target import ENTRY, target
from gpu_dpa.backends import storage
from gpu_dpa.backends.cpu.compiler import object_codes
from gpu_dpa.backends.cpu.recipes import Recipe

PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)  # a call releases the GIL


class Routine(NamedTuple):
    call: Callable[[Any, Any], None]
    address: int


routines: dict[Recipe, Routine] = {}  # all that this process has loaded
_loading = threading.RLock()


def _make_forks_wait() -> None:
    """Otherwise a child would inherit this lock, and numba's, held for ever."""
    if hasattr(os, "register_at_fork"):
        release = _loading.release
        os.register_at_fork(
            before=_loading.acquire, after_in_parent=release, after_in_child=release
        )


_make_forks_wait()


def load(recipes: Collection[Recipe], cores: int, on_compile: Callable[[], None]) -> None:
    """Add these to `routines`. What the cache lacks is compiled, on up to so many cores."""
    if not _absent(recipes):
        return
    with _loading:
        for recipe in _absent(recipes):
            if (code := storage.recall(recipe.key())) is not None:
                routines[recipe] = _linked(code)
    if _absent(recipes):
        _make_forks_wait_first()
        with _loading:
            for recipe, code in object_codes(_absent(recipes), cores, on_compile).items():
                routines[recipe] = _linked(code)


def _absent(recipes: Collection[Recipe]) -> list[Recipe]:
    return [recipe for recipe in recipes if recipe not in routines]


@cache
def _make_forks_wait_first() -> None:
    """A fork takes the locks of these modules too, and compiling cannot end without them.

    So it must wait for ours before it takes theirs. The hook that was registered last runs first.
    """
    for name in ("logging", "filelock"):
        with suppress(ImportError):
            import_module(name)
    _make_forks_wait()


def _linked(code: bytes) -> Routine:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target().machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    engine.detach()  # never freed: a thread may be in this code when the process ends
    return Routine(PROTOTYPE(address), address)
