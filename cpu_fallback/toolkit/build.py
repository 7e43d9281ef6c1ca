"""Compile a function to object code that runs with no numba and no Python.

Its entry takes two addresses, at which its arguments are packed in two parts: 64 bits for each
number, and an address and a length for each array. Scratch is packed as two addresses: that of
its layout, which all threads share, and that of the thread's own memory.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, get_args, get_type_hints

import numba
import numpy as np
from llvmlite import binding as llvm
from numba import types
from numba.extending import models, register_model

from cpu_fallback.toolkit.extension import ScratchType
from cpu_fallback.toolkit.jit import llvm_text
from cpu_fallback.toolkit.options import OUT_OF_BOUNDS
from cpu_fallback.toolkit.span import Span
from cpu_fallback.toolkit.target import ENTRY, target

YOUNG_OBJECTS = 50_000


class ObjectCode(NamedTuple):
    content: bytes
    needs_numba: bool  # it calls numba's runtime, so it works only in the process that made it


class BundleType(types.NamedTuple):  # type: ignore[misc]
    """A named tuple that a call takes whole. numba would write code for each field at each call."""


@register_model(BundleType)
class _BundleModel(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, _: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


@contextmanager
def _rare_collections() -> Iterator[None]:
    """numba makes millions of objects that live on, and Python would search them time and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], YOUNG_OBJECTS) if thresholds[0] else 0)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_rare_collections()
def object_code(function: Callable[..., None], *parts: tuple[Any, ...]) -> ObjectCode:
    """A part lists, for each argument, `int`, `float`, an array's dtype, or a bundle of those.

    An argument named `scratch` is not listed. It comes last, and has the type of its annotation.
    """
    first, second = (list(map(_type_of, part)) for part in parts)
    if scratch := get_type_hints(function).get("scratch"):
        second.append(ScratchType(_declared_type(scratch)))
    text, name = llvm_text(function, [types.Tuple(first), types.Tuple(second)])
    module = llvm.parse_assembly(text)
    module.get_function(name).name = ENTRY
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = "internal"
    machine = target().machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = False  # short loops run slower for it, and compile slower
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    needs_numba = any(
        symbol.is_declaration and not symbol.name.startswith(("llvm.", OUT_OF_BOUNDS))
        for symbol in (*module.functions, *module.global_variables)
    )
    return ObjectCode(bytes(machine.emit_object(module)), needs_numba)


def _type_of(argument: Any) -> Any:
    if isinstance(argument, tuple):
        return BundleType(list(map(_type_of, argument)), type(argument))
    if isinstance(argument, np.dtype):
        return Span(numba.from_dtype(argument))
    return {int: types.int64, float: types.float64}[argument]


def _declared_type(hint: Any) -> Any:
    """From an annotation as `parts.py` describes them."""
    if hasattr(hint, "_fields"):
        hints = get_type_hints(hint, include_extras=True).values()
        return BundleType(list(map(_declared_type, hints)), hint)
    return _type_of(np.dtype(get_args(hint)[1]) if get_args(hint) else hint)
