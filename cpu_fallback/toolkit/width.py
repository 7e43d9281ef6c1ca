"""How many lanes a vector has, and the steps' modules at each width. This does not load numba.

numba takes `LANES` as a constant, so one module can serve only one width. For wide vectors, a
step's module and all that it builds on are run a second time, apart from `sys.modules`.
"""

import builtins
import importlib
import importlib.util
import os
from functools import cache
from types import ModuleType
from typing import Any

from cpu_fallback.toolkit.target import target

NARROW, WIDE = 8, 16
LANES = NARROW  # of 32 bits. It is WIDE in this module's second copy

TOOLKIT = "cpu_fallback.toolkit."
BY_WIDTH = (f"{TOOLKIT}simd", f"{TOOLKIT}width")  # the rest of the toolkit serves both


def fixed_lanes() -> int | None:
    """What the user asks for. Either width runs on any processor."""
    return {"8": NARROW, "16": WIDE}.get(os.environ.get("GPU_DPA_LANES", ""))


def most_lanes() -> int:
    return fixed_lanes() or (WIDE if target().has("avx512bw") else NARROW)


def module_at(name: str, lanes: int) -> ModuleType:
    return _wide_copy(name) if lanes == WIDE else importlib.import_module(name)


@cache
def _wide_copy(name: str) -> ModuleType:
    spec = importlib.util.find_spec(name)
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_wide}
    spec.loader.exec_module(module)
    if name == __name__:
        vars(module)["LANES"] = WIDE
    return module


def _import_wide(name: str, *arguments: Any) -> ModuleType:
    is_step = name.startswith("cpu_fallback.") and not name.startswith(TOOLKIT)
    return _wide_copy(name) if is_step or name in BY_WIDTH else __import__(name, *arguments)
