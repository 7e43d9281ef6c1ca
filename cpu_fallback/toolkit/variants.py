"""A step's module, for one width of vector and one build. This does not load numba.

numba takes `LANES` and `SWITCHES` as constants, so one module can serve only one value of each.
For any other, a step's module and all that it builds on run again, apart from `sys.modules`.
"""

import builtins
import importlib
import importlib.util
from functools import cache
from types import ModuleType
from typing import Any

from cpu_fallback.toolkit.width import NARROW

PACKAGE = "cpu_fallback."
RULES_MODULE = "common.rules"  # the module that reads `SWITCHES`
TOOLKIT = f"{PACKAGE}toolkit."
BY_WIDTH = (f"{TOOLKIT}simd", f"{TOOLKIT}width")  # the rest of the toolkit serves every variant


def module_at(name: str, lanes: int, switches: int) -> ModuleType:
    if name.startswith(TOOLKIT):
        lanes, switches = lanes if name in BY_WIDTH else NARROW, 0
    is_usual = (lanes, switches) == (NARROW, 0)
    return importlib.import_module(name) if is_usual else _copy(name, lanes, switches)


@cache
def _copy(name: str, lanes: int, switches: int) -> ModuleType:
    def import_variant(other: str, *arguments: Any) -> ModuleType:
        is_ours = other.startswith(PACKAGE)
        return module_at(other, lanes, switches) if is_ours else __import__(other, *arguments)

    spec = importlib.util.find_spec(name)
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    own_builtins = vars(builtins) | {"__import__": import_variant}
    vars(module).update(__builtins__=own_builtins, LANES=lanes, SWITCHES=switches)
    spec.loader.exec_module(module)
    return module
