"""What goes into the machine code of a function of `cpu_fallback`, and the key that names it.

numba takes a second to import and to load its own cache, and that cache misses an edit to a
function in another file. So the code is kept in our cache, under a digest of all that went into it.
"""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite

import cpu_fallback
from cpu_fallback.toolkit.options import options
from cpu_fallback.toolkit.target import target
from cpu_fallback.toolkit.variants import RULES_MODULE
from cpu_fallback.toolkit.width import NARROW

IMPORTED = re.compile(r"^from cpu_fallback\.([\w.]+) import", re.MULTILINE)


class Recipe(NamedTuple):
    name: str  # of the function, and of its module
    parts: tuple[Any, Any]  # the types of its arguments: see `cpu_fallback.toolkit.build`
    lanes: int
    switches: int

    def __hash__(self) -> int:
        """`parts` follows from the name, and takes long to hash."""
        return hash((self.name, self.lanes, self.switches))

    def key(self) -> str:
        made_from = _sources(self.name), self, target(), options(), llvmlite.__version__
        return f"{self.name}-{hashlib.sha256(repr(made_from).encode()).hexdigest()[:24]}.o"

    def is_current(self) -> bool:
        """Whether the files still hold the source from which the key is made."""
        return all(_read(module) == text for module, text in _sources(self.name).items())

    def effort(self) -> int:
        """Only to compare: the time to compile a function goes roughly by its source's length."""
        return sum(map(len, _sources(self.name).values()))


def recipe_for(name: str, parts: tuple[Any, Any], lanes: int = NARROW, switches: int = 0) -> Recipe:
    """A function that never looks at a switch is the same in every build."""
    return Recipe(name, parts, lanes, int(switches) if RULES_MODULE in _sources(name) else 0)


@cache
def module_of(name: str) -> str:
    """Such as `evaluation.decode` for `decode`. No two folders hold a step of the same name."""
    [path] = Path(*cpu_fallback.__path__).glob(f"*/{name}.py")
    return f"{path.parent.name}.{name}"


@cache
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


def _read(module: str) -> str:
    return Path(*cpu_fallback.__path__, module.replace(".", "/") + ".py").read_text("utf-8")


_source = cache(_read)
