"""Lay out a thread's scratch, from the sizes that the `scratch.py` of the step's folder gives."""

import ctypes
import importlib
import importlib.util
import struct
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any, get_args, get_type_hints

import numpy as np

from gpu_dpa.backends.base import function_name
from gpu_dpa.backends.cpu.recipes import module_of
from gpu_dpa.steps import Step

CACHE_LINE = 64  # bytes. Each part starts on one
THREAD_BYTES = 2 * CACHE_LINE  # processors fetch lines in pairs, which no two threads may share


class ScratchLayout:
    """An offset and a length for each part, packed as compiled code reads them."""

    def __init__(self, sizes: tuple[Any, ...]) -> None:
        words, end = [], 0
        for value, entry_bytes in _leaves(sizes):
            words += [end, value] if entry_bytes else [value]
            end += _rounded_up(value * entry_bytes, CACHE_LINE)
        self._packed = ctypes.create_string_buffer(struct.pack(f"{len(words)}q", *words))
        self.address = ctypes.addressof(self._packed)
        self.size = _rounded_up(end, THREAD_BYTES)  # in bytes


def scratch_layout(step: Step, lanes: int) -> ScratchLayout:
    sizes = sizes_function(type(step))
    return _layout_for(sizes(step, lanes) if sizes else ())


@cache
def sizes_function(step_type: type) -> Callable[[Step, int], tuple[Any, ...]] | None:
    """None for a step that needs no scratch."""
    name = function_name(step_type)
    module = f"cpu_fallback.{module_of(name).partition('.')[0]}.scratch"
    return getattr(importlib.import_module(module), f"{name}_scratch", None)


# Named tuples of different types may be equal, so the type is part of the key.
_layout_for = lru_cache(maxsize=256, typed=True)(ScratchLayout)


def _leaves(sizes: tuple[Any, ...]) -> Iterator[tuple[int, int]]:
    """The number in each field, and the bytes of an entry, which are 0 for a plain number."""
    hints = get_type_hints(type(sizes), include_extras=True).values()
    for value, hint in zip(sizes, hints, strict=True):
        if isinstance(value, tuple):
            yield from _leaves(value)
        else:
            yield value, 0 if hint is int else np.dtype(get_args(hint)[1]).itemsize


def _rounded_up(size: int, unit: int) -> int:
    return -(-size // unit) * unit
