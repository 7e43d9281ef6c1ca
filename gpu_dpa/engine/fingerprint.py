"""A digest that changes when a user's function does, so that a study never reuses stale runs."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType

import numpy as np


def fingerprint(function: object) -> str:
    return hashlib.sha256(repr(list(_parts(function, set()))).encode()).hexdigest()


def _parts(value: object, seen: set[int]) -> Iterator[object]:
    """The same in every process. A pickle is not, as it names a notebook's temporary files."""
    if isinstance(value, bool | int | float | str | bytes | np.generic | None):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):
        yield sorted(map(fingerprint, value))
    elif id(value) not in seen:
        seen.add(id(value))
        for member in _members(value):
            yield from _parts(member, seen)


def _members(value: object) -> Iterator[object]:
    if isinstance(value, tuple | list):
        yield from value
    elif isinstance(value, dict):
        yield from (*value, *value.values())
    elif isinstance(value, partial):
        yield from (value.func, value.args, value.keywords)
    elif inspect.ismethod(value):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, CodeType):
        yield from (value.co_code, *value.co_names, *value.co_consts)
    elif inspect.isfunction(value):
        yield from (value.__qualname__, value.__defaults__, value.__kwdefaults__)
        yield from (cell.cell_contents for cell in value.__closure__ or ())
        yield from _definition(
            value, value.__code__, *_globals_of(value.__code__, value.__globals__)
        )
    elif inspect.isclass(value):
        yield value.__qualname__
        yield from _definition(value, *filter(inspect.isfunction, vars(value).values()))
    elif not inspect.ismodule(value):
        yield from (type(value), getattr(value, "__dict__", None))


def _definition(value: object, *pieces: object) -> Iterator[object]:
    """A module's whole source. Of a script or a notebook, only the pieces that it uses."""
    module = sys.modules.get(value.__module__)
    if module is None or value.__module__ == "__main__":
        yield from pieces
    elif not value.__module__.startswith("gpu_dpa."):
        with suppress(OSError, TypeError):
            yield inspect.getsource(module)


def _globals_of(code: CodeType, scope: dict[str, object]) -> Iterator[object]:
    yield from (scope[name] for name in code.co_names if name in scope)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_of(inner, scope)
