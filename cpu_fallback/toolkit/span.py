"""Flat arrays for compiled code: an address and a length, and a fraction of a NumPy array's cost.

Indexing, slicing and `len` work as usual, except that no index counts from the end, and none is
checked unless that is asked for: see `addresses.py`. A narrow integer is read as 64 bits.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from cpu_fallback.toolkit.addresses import (
    I8,
    I32,
    I64,
    address_in,
    fits,
    intrinsic,
    length_of,
    size_of,
    start_of,
)
from cpu_fallback.toolkit.extension import any_types, define
from cpu_fallback.toolkit.options import options


class Span(types.Type):  # type: ignore[misc]
    def __init__(self, entry: Any) -> None:
        self.entry = entry
        self.read_as = entry if entry.bitwidth == 64 else types.int64
        super().__init__(name=f"{entry}s")


@register_model(Span)
class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span: Span) -> None:
        members = [("start", types.CPointer(span.entry)), ("length", types.int64)]
        super().__init__(manager, span, members)


def _as_index(context: Any, builder: Any, given: Any, value: Any) -> Any:
    return context.cast(builder, value, given, types.int64)


def _as_given(context: Any, builder: Any, given: Any, value: Any) -> Any:
    return value


# How an instruction's arguments may arrive. The modules of vectors add their own.
KINDS = {"index": _as_index, "array": _as_given, "raw": _as_given}


def emitter(emit: Callable[..., Any], kinds: tuple[str, ...]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        triples = zip(kinds, signature.args, values, strict=True)
        value = emit(builder, *(KINDS[kind](context, builder, *pair) for kind, *pair in triples))
        return context.get_dummy_value() if value is None else value

    return generate


def instruction(result: Any, *kinds: str) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *arguments)` callable from compiled code, without the builder."""

    def decorate(emit: Callable[..., Any]) -> Any:
        define(emit, lambda *_: result, emitter(emit, kinds), any_types(len(kinds)))
        return emit

    return decorate


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, index = signature.args[0], _as_index(context, builder, signature.args[1], values[1])
    entry = builder.load(address_in(builder, values[0], index))
    return context.cast(builder, entry, span.entry, span.read_as)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, index = signature.args[0], _as_index(context, builder, signature.args[1], values[1])
    entry = context.cast(builder, values[2], signature.args[2], span.entry)
    builder.store(entry, address_in(builder, values[0], index))
    return context.get_dummy_value()


def _slice(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, length = cgutils.unpack_tuple(builder, values[0], 2)
    part = context.make_helper(builder, signature.args[1], values[1])
    if options().checks_bounds:
        fits(builder, values[0], part.start, I64(0))
    stop = builder.select(builder.icmp_signed("<", part.stop, length), part.stop, length)
    parts = builder.gep(start, [part.start]), builder.sub(stop, part.start)
    return cgutils.make_anonymous_struct(builder, parts)


def _item_of(span: Any, index: Any) -> Any:
    if isinstance(span, Span):
        return span if index == types.slice2_type else span.read_as
    return None


def _for_spans(result: Any) -> Callable[..., Any]:
    return lambda span, *_: result if isinstance(span, Span) else None


define(operator.getitem, _item_of, _read, (Span, types.Integer))
define(operator.getitem, _item_of, _slice, (Span, types.SliceType))
define(operator.setitem, _for_spans(types.none), _write, (Span, types.Integer, types.Any))
define(
    len,
    _for_spans(types.int64),
    emitter(length_of, ("array",)),
    (Span,),
)


@instruction(Span(types.uint8), "array")
def as_bytes(builder: Any, array: Any) -> Any:
    start, length = cgutils.unpack_tuple(builder, array, 2)
    parts = (
        builder.bitcast(start, I8.as_pointer()),
        builder.mul(length, size_of(builder, start.type)),
    )
    return cgutils.make_anonymous_struct(builder, parts)


@instruction(types.int64, "raw", "index", "index")
def either(builder: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, with no branch: for a condition that is a coin toss."""
    chosen = builder.select(condition, yes, no)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@instruction(types.int64, "index")
def lowest_bit(builder: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""
    return builder.cttz(bits, ir.IntType(1)(0))


@instruction(types.int64, "array")
def address_of(builder: Any, array: Any) -> Any:
    return builder.ptrtoint(start_of(builder, array), I64)


@instruction(types.none, "array", "array")
def copy(builder: Any, source: Any, target: Any) -> None:
    """All of `source`, to the start of `target`. They must not overlap."""
    start, length = cgutils.unpack_tuple(builder, source, 2)
    if options().checks_bounds:
        length = builder.select(fits(builder, target, I64(0), length), length, I64(0))
    size = size_of(builder, start.type)
    cgutils.raw_memcpy(builder, start_of(builder, target), start, length, size)


@instruction(types.none, "array", "index")
def prefetch(builder: Any, array: Any, index: Any) -> None:
    """Ask for the cache line of an entry, which need not exist."""
    place = builder.bitcast(builder.gep(start_of(builder, array), [index]), I8.as_pointer())
    read, keep_close, data = I32(0), I32(3), I32(1)
    intrinsic(builder, "llvm.prefetch.p0", ir.VoidType(), place, read, keep_close, data)
