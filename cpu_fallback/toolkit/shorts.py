"""Vectors of 32 lanes of 16 bits, for sums that fit. LLVM cuts them to the processor's registers.

`+` wraps around, as it does in `simd.py`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types

from cpu_fallback.toolkit.addresses import I32, I64, address_in, intrinsic
from cpu_fallback.toolkit.extension import define, vector_type
from cpu_fallback.toolkit.span import KINDS, emitter, instruction

SHORT_LANES = 32

I16 = ir.IntType(16)
SHORTS, WIDENED = ir.VectorType(I16, SHORT_LANES), ir.VectorType(I32, SHORT_LANES)

shorts = vector_type(SHORTS)
ShortsType = type(shorts)


def _as_shorts(context: Any, builder: Any, given: Any, value: Any) -> Any:
    if isinstance(given, ShortsType):
        return value
    lane = context.cast(builder, value, given, types.int16)
    first = builder.insert_element(SHORTS(ir.Undefined), lane, I32(0))
    return builder.shuffle_vector(first, first, WIDENED(None))


KINDS["shorts"] = _as_shorts

for _operator in (operator.add, operator.iadd):
    define(
        _operator,
        lambda left, right: shorts if left == right == shorts else None,
        emitter(ir.IRBuilder.add, ("shorts", "shorts")),
        (ShortsType, ShortsType),
    )


@instruction(shorts, "shorts")
def splat_shorts(builder: Any, value: Any) -> Any:
    return value


@instruction(shorts, "array", "index")
def load_shorts(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(address_in(builder, array, index, SHORTS), align=2)


@instruction(types.none, "array", "index", "shorts")
def store_shorts(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, address_in(builder, array, index, SHORTS), align=2)


@instruction(shorts, "shorts", "shorts")
def excess(builder: Any, left: Any, right: Any) -> Any:
    """`max(left - right, 0)`, of unsigned lanes."""
    return intrinsic(builder, f"llvm.usub.sat.v{SHORT_LANES}i16", SHORTS, left, right)


@instruction(shorts, "shorts", "shorts")
def saturated_sum(builder: Any, left: Any, right: Any) -> Any:
    return intrinsic(builder, f"llvm.sadd.sat.v{SHORT_LANES}i16", SHORTS, left, right)


@instruction(shorts, "shorts", "shorts")
def multiply_high_shorts(builder: Any, left: Any, right: Any) -> Any:
    """The upper 16 bits of each signed product."""
    product = builder.mul(builder.sext(left, WIDENED), builder.sext(right, WIDENED))
    return builder.trunc(builder.lshr(product, WIDENED([16] * SHORT_LANES)), SHORTS)


@instruction(shorts, "shorts", "shorts", "shorts", "shorts")
def where_less(builder: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), yes, no)


@instruction(shorts, "shorts", "shorts", "shorts", "shorts")
def where_any(builder: Any, bits: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where `bits & mask` is not zero."""
    return builder.select(
        builder.icmp_signed("==", builder.and_(bits, mask), SHORTS(None)), no, yes
    )


@instruction(types.int64, "shorts")
def common_bits(builder: Any, vector: Any) -> Any:
    """The bits that are set in every lane."""
    name = f"llvm.vector.reduce.and.v{SHORT_LANES}i16"
    return builder.zext(intrinsic(builder, name, I16, vector), I64)
