"""A digest that changes when a user's function does, so that a study never reuses stale runs.

It is the same in every process. A pickle is not, as it names a notebook's temporary files.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType
from typing import Any

import numpy as np

GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
END = "end"  # of an object's members


def fingerprint(function: object) -> str:
    digest = hashlib.sha256()
    for part in _parts(function, {}):
        digest.update(repr(part).encode() + b"\0")
    return digest.hexdigest()


def _parts(value: Any, within: dict[int, object]) -> Iterator[object]:
    """`within` has the objects that lead to this one, and every function and class so far."""
    if isinstance(value, bool | int | float | str | bytes | np.generic | None):
        yield value
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):
        yield sorted(repr(list(_parts(each, dict(within)))) for each in value)
    elif id(value) in within:
        yield getattr(value, "__qualname__", "itself")
    else:
        within[id(value)] = value
        yield type(value).__name__
        for member in _members(value):
            yield from _parts(member, within)
        yield END
        if not (inspect.isfunction(value) or inspect.isclass(value)):
            del within[id(value)]


def _members(value: Any) -> Iterator[object]:
    if isinstance(value, tuple | list):
        yield from value
    elif isinstance(value, dict):
        yield from (*value, *value.values())
    elif isinstance(value, staticmethod | classmethod):
        yield value.__func__
    elif isinstance(value, property):
        yield value.fget
    elif inspect.ismethod(value):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_names, value.co_consts)
    elif inspect.isfunction(value):
        yield from (value.__qualname__, value.__code__, value.__defaults__, value.__kwdefaults__)
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # it has no value yet
                yield cell.cell_contents
        yield from _context(value, *_globals_of(value.__code__, value.__globals__))
    elif inspect.isclass(value):
        own = {name: each for name, each in vars(value).items() if not _is_bookkeeping(name, each)}
        yield value.__qualname__
        yield from _context(value, value.__bases__, own)
    elif inspect.ismodule(value):
        yield value.__name__
    else:
        yield from _state_of(value)


def _context(value: Any, *pieces: object) -> Iterator[object]:
    """A module's whole source. Of a script or a notebook, only the pieces that the value uses."""
    module = sys.modules.get(value.__module__)
    if module is None or value.__module__ == "__main__":
        yield from pieces
    elif not value.__module__.startswith("gpu_dpa."):
        with suppress(OSError, TypeError):
            yield inspect.getsource(module)


def _state_of(value: object) -> Iterator[object]:
    """As pickle would take it apart. One that cannot be pickled counts by its type alone."""
    yield type(value)
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return
    for part in [reduced] if isinstance(reduced, str) else reduced[1:]:
        yield list(part) if isinstance(part, Iterator) else part


def _is_bookkeeping(name: str, member: object) -> bool:
    return name.startswith("__") and not inspect.isfunction(member)


def _globals_of(code: CodeType, scope: dict[str, object]) -> Iterator[object]:
    names = (each.argval for each in dis.get_instructions(code) if each.opname in GLOBAL_LOADS)
    yield from (scope[name] for name in dict.fromkeys(names) if name in scope)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_of(inner, scope)
