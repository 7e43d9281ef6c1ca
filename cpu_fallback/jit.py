"""How this package is compiled and cached."""

import contextlib
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# numba infers the real types. These names tell the reader what to expect.
Array: TypeAlias = Any
Bundle: TypeAlias = Any  # a named tuple from gpu_dpa/arrays.py or gpu_dpa/steps.py
Vector: TypeAlias = Any  # see simd.py

# numba compiles a function again for each literal that it is called with, so pass this for 0.
ZERO = cast(int, np.int64(0))

# With numba's runtime off there are no reference counts, and an allocation does not compile.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

IMPORTED = re.compile(r"^from cpu_fallback\.(\w+) import", re.MULTILINE)


def digest_of(module: str) -> str:
    """Changes with the module's source, and with that of any module that it builds on."""
    sources: dict[str, str] = {}
    pending = [module.rpartition(".")[2]]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name] = Path(__file__).with_name(f"{name}.py").read_text("utf-8")
            pending += IMPORTED.findall(sources[name])
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()[:12]


def step(function: Function) -> Function:
    """An entry point. It releases the GIL, and is cached on disk."""
    # numba names its cache after the function and watches that one file, so an edit to a callee
    # would go unseen. A name that carries a digest of them all cannot go stale.
    function.__qualname__ += f"_{digest_of(function.__module__)}"
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written: compile in each process
        compiled.enable_caching()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inline(function: Function) -> Function:
    """A small helper, always merged into its caller."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **OPTIONS}
    return cast(Function, numba.njit(**options)(function))
