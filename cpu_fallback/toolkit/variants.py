"""A step's module, for one width of vector and one set of shop rules. This does not load numba.

numba takes `LANES` and `RULES` as constants, so one module can serve only one value of each. For
any other, a step's module and all that it builds on are run again, apart from `sys.modules`.
"""

import builtins
import importlib
import importlib.util
from functools import cache
from types import ModuleType
from typing import Any

from cpu_fallback.toolkit.width import NARROW

PACKAGE = "cpu_fallback."
SWITCHES = "common.rules"  # the module that reads `RULES`
TOOLKIT = f"{PACKAGE}toolkit."
BY_WIDTH = (f"{TOOLKIT}simd", f"{TOOLKIT}width")  # the rest of the toolkit serves every variant


def module_at(name: str, lanes: int, rules: int) -> ModuleType:
    if name.startswith(TOOLKIT):
        lanes, rules = lanes if name in BY_WIDTH else NARROW, 0
    is_usual = (lanes, rules) == (NARROW, 0)
    return importlib.import_module(name) if is_usual else _copy(name, lanes, rules)


@cache
def _copy(name: str, lanes: int, rules: int) -> ModuleType:
    def import_variant(other: str, *arguments: Any) -> ModuleType:
        is_ours = other.startswith(PACKAGE)
        return module_at(other, lanes, rules) if is_ours else __import__(other, *arguments)

    spec = importlib.util.find_spec(name)
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    own_builtins = vars(builtins) | {"__import__": import_variant}
    vars(module).update(__builtins__=own_builtins, LANES=lanes, RULES=rules)
    spec.loader.exec_module(module)
    return module
