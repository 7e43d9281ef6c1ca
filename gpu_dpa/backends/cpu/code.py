"""Load the machine code of functions of `cpu_fallback`, so that Python can call it."""

import ctypes
import os
import threading
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from llvmlite import binding as llvm

from cpu_fallback.toolkit.target import ENTRY, target
from gpu_dpa.backends.cpu.compiler import object_codes
from gpu_dpa.backends.cpu.recipes import Recipe

PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)  # a call releases the GIL


class Routine(NamedTuple):
    call: Callable[[Any, Any], None]
    address: int


routines: dict[Recipe, Routine] = {}  # all that this process has loaded
_loading = threading.Lock()
if hasattr(os, "register_at_fork"):  # a child would inherit this lock, and numba's, held for ever
    os.register_at_fork(
        before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
    )


def load(recipes: Collection[Recipe], cores: int, on_compile: Callable[[], None]) -> None:
    """Add these to `routines`. What the cache lacks is compiled, on up to so many cores."""
    if all(map(routines.__contains__, recipes)):
        return
    with _loading:
        wanted = [recipe for recipe in recipes if recipe not in routines]
        for recipe, code in object_codes(wanted, cores, on_compile).items():
            routines[recipe] = _linked(code)


def _linked(code: bytes) -> Routine:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target().machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    engine.detach()  # never freed: a thread may be in this code when the process ends
    return Routine(PROTOTYPE(address), address)
