"""Vectors for numba: eight 32-bit lanes, with Python's operators. LLVM lowers them for any CPU.

A number that meets a vector is copied to every lane. A comparison gives a vector whose lanes are
-1 (true) or 0, which `where` and the bitwise operators take.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import models, register_model

from cpu_fallback.toolkit.addresses import I8, I32, I64, address_in, intrinsic
from cpu_fallback.toolkit.extension import define
from cpu_fallback.toolkit.span import KINDS, emitter, instruction
from cpu_fallback.toolkit.target import target

LANES = 8
FEW_ENTRIES = 8  # of a table that `pick` can read
COLUMNS = 4  # neighbouring entries that `gather_columns` fetches for each lane

INTS, LONGS = ir.VectorType(I32, LANES), ir.VectorType(I64, LANES)
QUAD, PAIRS = ir.VectorType(I32, 4), ir.VectorType(I64, LANES // 2)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"int32x{LANES}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, INTS)


ints = VectorType()
totals = types.UniTuple(ints, 2)  # 64-bit sums: those of the even lanes, and of the odd


def _as_vector(context: Any, builder: Any, given: Any, value: Any) -> Any:
    if isinstance(given, VectorType):
        return value
    lane = context.cast(builder, value, given, types.int32)
    first = builder.insert_element(INTS(ir.Undefined), lane, I32(0))
    return _shuffle(builder, first, first, [0] * LANES)


KINDS["vector"] = _as_vector


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(I32, len(picks))(picks))


def _each_lane(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, I32(lane)) for lane in range(LANES)]


def _from_lanes(builder: Any, values: list[Any]) -> Any:
    vector = INTS(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, I32(lane))
    return vector


def _define_operator(function: Any, in_place: Any, emit: Callable[..., Any]) -> None:
    def result_of(*operands: Any) -> Any:
        return ints if ints in operands else None

    numbers = types.Integer, types.Boolean
    accepted = [(VectorType, other) for other in (VectorType, *numbers)]
    accepted += [(number, VectorType) for number in numbers]
    for name in filter(None, (function, in_place)):
        define(name, result_of, emitter(emit, ("vector", "vector")), *accepted)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.sext(builder.icmp_signed(sign, left, right), INTS)


for _name, _emitted in {
    "add": "add", "sub": "sub", "mul": "mul", "and": "and_", "or": "or_", "xor": "xor",
    "lshift": "shl", "rshift": "ashr", "floordiv": "sdiv",
}.items():  # fmt: skip
    _define_operator(
        getattr(operator, f"__{_name}__"), getattr(operator, f"i{_name}"), _arithmetic(_emitted)
    )
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _name), None, _comparison(_sign))


@instruction(ints, "vector")
def splat(builder: Any, value: Any) -> Any:
    return value


@instruction(ints, "vector", "vector", "vector")
def where(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.icmp_signed("<", mask, INTS(None)), yes, no)


@instruction(ints, "vector", "vector")
def maximum(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed(">", left, right), left, right)


_define_operator(max, None, maximum)  # so that one function can serve numbers and vectors alike


@instruction(ints, "vector", "vector")
def minimum(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), left, right)


@instruction(types.int64, "vector")
def highest(builder: Any, vector: Any) -> Any:
    return builder.sext(intrinsic(builder, "llvm.vector.reduce.smax.v8i32", I32, vector), I64)


@instruction(types.int64, "vector")
def lane_bits(builder: Any, mask: Any) -> Any:
    """A bit for each lane that is true, with the first lane's lowest."""
    bits = builder.bitcast(builder.icmp_signed("<", mask, INTS(None)), ir.IntType(LANES))
    return builder.zext(bits, I64)


@instruction(types.int64, "vector")
def lane_sum(builder: Any, vector: Any) -> Any:
    name = f"llvm.vector.reduce.add.v{LANES}i32"
    return builder.sext(intrinsic(builder, name, I32, vector), I64)


@instruction(ints)
def lane_numbers(builder: Any) -> Any:
    return INTS(list(range(LANES)))


@instruction(ints, "vector")
def float_bits(builder: Any, vector: Any) -> Any:
    """The bits of each lane as a float32: its exponent and the digits after its leading one."""
    return builder.bitcast(builder.sitofp(vector, ir.VectorType(ir.FloatType(), LANES)), INTS)


def _upper_half(builder: Any, left: Any, right: Any) -> Any:
    return builder.trunc(builder.lshr(builder.mul(left, right), LONGS([32] * LANES)), INTS)


@instruction(ints, "vector", "vector")
def multiply_high(builder: Any, left: Any, right: Any) -> Any:
    """The upper 32 bits of each unsigned product."""
    return _upper_half(builder, builder.zext(left, LONGS), builder.zext(right, LONGS))


@instruction(ints, "vector", "vector")
def multiply_high_signed(builder: Any, left: Any, right: Any) -> Any:
    return _upper_half(builder, builder.sext(left, LONGS), builder.sext(right, LONGS))


@instruction(ints, "array", "index")
def load(builder: Any, array: Any, index: Any) -> Any:
    """32 bytes, from the entry at `index` on."""
    return builder.load(address_in(builder, array, index, INTS), align=1)


@instruction(ints, "array", "index")
def load_constant(builder: Any, array: Any, index: Any) -> Any:
    """As `load`, from an array that the step never writes, so that it can leave a loop."""
    vector = load(builder, array, index)
    vector.set_metadata("invariant.load", builder.module.add_metadata([]))
    return vector


@instruction(types.none, "array", "index", "vector")
def store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, address_in(builder, array, index, INTS), align=1)


@instruction(types.none, "array", "index", "vector")
def store_whole(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """`store`, of a vector that keeps some of the old lanes.

    LLVM would store only the others, by a mask, and AMD's processors take many cycles for that.
    """
    address = address_in(builder, array, index, INTS)
    kind = ir.FunctionType(INTS, [INTS])
    if target().has("avx2") and not target().has("avx512f"):
        vector = builder.asm(kind, "", "=x,0", [vector], side_effect=False)
    builder.store(vector, address, align=1)


@instruction(types.none, "array", "index", "raw")
def store_columns(builder: Any, array: Any, index: Any, columns: Any) -> None:
    """Four vectors, one after the other."""
    builder.store(columns, address_in(builder, array, index, columns.type), align=4)


def _addresses(builder: Any, array: Any, start: Any, indices: Any, pointee: Any) -> list[Any]:
    offsets = (builder.sext(index, I64) for index in _each_lane(builder, indices))
    return [address_in(builder, array, builder.add(start, offset), pointee) for offset in offsets]


@instruction(ints, "array", "index", "vector")
def gather(builder: Any, array: Any, start: Any, indices: Any) -> Any:
    """For each lane, the 32 bits at `start` plus its index. From bytes, that is four entries."""
    addresses = _addresses(builder, array, start, indices, I32)
    return _from_lanes(builder, [builder.load(address, align=1) for address in addresses])


@instruction(ints, "vector", "vector")
def pick(builder: Any, table: Any, indices: Any) -> Any:
    """For each lane, the lane of `table` that its index's low three bits name: one shuffle."""
    # LLVM finds this instruction by itself only some of the time.
    if target().has("avx2") and config.ENABLE_AVX:
        return intrinsic(builder, "llvm.x86.avx2.permd", INTS, table, indices)
    wrapped = _each_lane(builder, builder.and_(indices, INTS([LANES - 1] * LANES)))
    return _from_lanes(builder, [builder.extract_element(table, index) for index in wrapped])


@instruction(types.UniTuple(ints, COLUMNS), "array", "index", "vector")
def gather_columns(builder: Any, array: Any, start: Any, indices: Any) -> Any:
    """`gather` at `start`, `start + 1`, `+ 2` and `+ 3`, as eight loads and a transposition."""
    return _transposed(builder, _addresses(builder, array, start, indices, QUAD))


@instruction(types.UniTuple(ints, COLUMNS), "array", "index", "vector")
def gather_far_columns(builder: Any, origins: Any, start: Any, offsets: Any) -> Any:
    """As `gather_columns`, of bytes, where each lane has an array at an address of its own.

    Those arrays have no length here, so these loads are never checked.
    """
    addresses = []
    for lane, offset in enumerate(_each_lane(builder, offsets)):
        origin = builder.load(address_in(builder, origins, I64(lane)))
        array = builder.gep(builder.inttoptr(origin, I8.as_pointer()), [start])
        address = builder.gep(array, [builder.sext(offset, I64)])
        addresses.append(builder.bitcast(address, QUAD.as_pointer()))
    return _transposed(builder, addresses)


@instruction(types.none, "array", "index", "index", "raw")
def scatter_columns(builder: Any, array: Any, start: Any, pitch: Any, columns: Any) -> None:
    """The reverse of `gather_columns`, for lanes whose rows are `pitch` apart."""
    rows = _transposed_quads(builder, cgutils.unpack_tuple(builder, columns))
    for lane in range(LANES):
        first = lane // COLUMNS * COLUMNS
        quad = _shuffle(builder, *[rows[lane % COLUMNS]] * 2, list(range(first, first + COLUMNS)))
        index = builder.add(start, builder.mul(pitch, I64(lane)))
        builder.store(quad, address_in(builder, array, index, QUAD), align=4)


def _transposed(builder: Any, addresses: list[Any]) -> Any:
    quads = [builder.load(address, align=1) for address in addresses]
    rows = [_shuffle(builder, quads[i], quads[i + 4], list(range(LANES))) for i in range(4)]
    return cgutils.pack_array(builder, _transposed_quads(builder, rows))


def _transposed_quads(builder: Any, rows: list[Any]) -> list[Any]:
    """Each stretch of four lanes in four vectors is a square, which is transposed in its place."""
    columns = []
    for half in ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]):
        upper, lower = (_shuffle(builder, rows[i], rows[i + 1], half) for i in (0, 2))
        for picks in ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]):
            columns.append(_shuffle(builder, upper, lower, picks))
    return columns


@instruction(totals)
def no_totals(builder: Any) -> Any:
    """Eight 64-bit sums, all zero."""
    return ir.ArrayType(INTS, 2)(None)


@instruction(totals, "raw", "vector", "vector")
def add_products(builder: Any, sums: Any, left: Any, right: Any) -> Any:
    """`sums + left * right`, in 64 bits."""
    shift = PAIRS([32] * (LANES // 2))

    def widen(vector: Any, odd: int) -> Any:
        if odd:
            vector = _shuffle(builder, vector, vector, [lane | 1 for lane in range(LANES)])
        return builder.ashr(builder.shl(builder.bitcast(vector, PAIRS), shift), shift)

    for odd in (0, 1):
        half = builder.bitcast(builder.extract_value(sums, odd), PAIRS)
        half = builder.add(half, builder.mul(widen(left, odd), widen(right, odd)))
        sums = builder.insert_value(sums, builder.bitcast(half, INTS), odd)
    return sums


@instruction(types.int64, "raw", "index")
def total_of(builder: Any, sums: Any, lane: Any) -> Any:
    even, odd = cgutils.unpack_tuple(builder, sums)
    half = builder.select(builder.trunc(lane, ir.IntType(1)), odd, even)
    return builder.extract_element(builder.bitcast(half, PAIRS), builder.lshr(lane, I64(1)))


@instruction(types.int64, "vector", "index")
def lane_of(builder: Any, vector: Any, lane: Any) -> Any:
    return builder.sext(builder.extract_element(vector, lane), I64)
