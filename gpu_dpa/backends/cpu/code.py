"""Machine code for the functions of `cpu_fallback`: from the cache, or else from numba.

numba takes a second to import and to load its own cache, and that cache misses an edit to a
function in another file. So the code is kept here, under a digest of all that went into it.
"""

import ctypes
import hashlib
import re
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding as llvm

import cpu_fallback
from cpu_fallback.toolkit.options import options
from cpu_fallback.toolkit.target import ENTRY, target
from cpu_fallback.toolkit.variants import RULES_MODULE, module_at
from cpu_fallback.toolkit.width import NARROW
from gpu_dpa.backends import storage

IMPORTED = re.compile(r"^from cpu_fallback\.([\w.]+) import", re.MULTILINE)
PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)  # a call releases the GIL

_loading = threading.Lock()


class Routine(NamedTuple):
    call: Callable[[Any, Any], None]
    address: int


def load(
    name: str,
    parts: tuple[Any, Any],
    on_compile: Callable[[], None],
    lanes: int = NARROW,
    switches: int = 0,
) -> Routine:
    """The function `name` of the module `name`. See `cpu_fallback.toolkit.build` for `parts`."""
    sources = _sources(name)
    variant = lanes, switches if RULES_MODULE in sources else 0
    made_from = repr((sources, parts, variant, target(), options(), llvmlite.__version__))
    key = f"{name}-{hashlib.sha256(made_from.encode()).hexdigest()[:24]}.o"
    with _loading:
        code = storage.recall(key)
        if code is None:
            on_compile()
            from cpu_fallback.toolkit.build import object_code

            function = getattr(module_at(f"cpu_fallback.{module_of(name)}", *variant), name)
            code, needs_numba = object_code(function, *parts)
            if not needs_numba:
                storage.keep(key, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target().machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(ENTRY)
        engine.detach()  # never freed: a thread may be in this code when the process ends
    return Routine(PROTOTYPE(address), address)


def module_of(name: str) -> str:
    """Such as `evaluation.decode` for `decode`. No two folders hold a step of the same name."""
    [path] = Path(*cpu_fallback.__path__).glob(f"*/{name}.py")
    return f"{path.parent.name}.{name}"


def _sources(name: str) -> dict[str, str]:
    """The module's source, and that of every module that it builds on."""
    sources: dict[str, str] = {}
    toolkit = sorted(Path(*cpu_fallback.__path__, "toolkit").glob("*.py"))
    pending = [*(f"toolkit.{path.stem}" for path in toolkit), module_of(name)]
    while pending:
        if (module := pending.pop()) not in sources:
            sources[module] = _source(module)
            pending += IMPORTED.findall(sources[module])
    return sources


@cache
def _source(module: str) -> str:
    return Path(*cpu_fallback.__path__, module.replace(".", "/") + ".py").read_text("utf-8")
