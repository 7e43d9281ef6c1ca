"""Vectors for numba: 8 or 16 lanes of 32 bits, with Python's operators, on any CPU.

A number that meets a vector is copied to every lane. A comparison gives a vector whose lanes are
-1 (true) or 0, which `where` and the bitwise operators take.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils

from cpu_fallback.toolkit.addresses import I8, I32, I64, address_in, intrinsic
from cpu_fallback.toolkit.extension import any_types, define, vector_type
from cpu_fallback.toolkit.span import KINDS, either, emitter, instruction
from cpu_fallback.toolkit.target import target
from cpu_fallback.toolkit.width import COLUMNS as COLUMNS
from cpu_fallback.toolkit.width import LANES as LANES

VECTOR = f"vector of {LANES}"  # a kind of argument
FEW_ENTRIES = 8  # of a table that `pick` can read

INTS, LONGS = ir.VectorType(I32, LANES), ir.VectorType(I64, LANES)
EIGHT, NARROWED = ir.VectorType(I32, FEW_ENTRIES), ir.VectorType(ir.IntType(16), LANES)
QUAD, PAIRS = ir.VectorType(I32, 4), ir.VectorType(I64, LANES // 2)

ints = vector_type(INTS)
VectorType = type(ints)
totals = types.UniTuple(ints, 2)  # 64-bit sums: those of the even lanes, and of the odd


def _as_vector(context: Any, builder: Any, given: Any, value: Any) -> Any:
    if isinstance(given, VectorType):
        return value
    lane = context.cast(builder, value, given, types.int32)
    first = builder.insert_element(INTS(ir.Undefined), lane, I32(0))
    return _shuffle(builder, first, first, [0] * LANES)


KINDS[VECTOR] = _as_vector


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(I32, len(picks))(picks))


def _part(builder: Any, vector: Any, first: int, count: int) -> Any:
    return _shuffle(builder, vector, vector, list(range(first, first + count)))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [_shuffle(builder, parts[i], parts[i + 1], both) for i in range(0, len(parts), 2)]
    return parts[0]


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
        define(name, result_of, emitter(emit, (VECTOR, VECTOR)), *accepted)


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


@instruction(ints, VECTOR)
def splat(builder: Any, value: Any) -> Any:
    return value


@instruction(ints, VECTOR, VECTOR, VECTOR)
def where(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.icmp_signed("<", mask, INTS(None)), yes, no)


def by_sign(value: Any, if_negative: Any, otherwise: Any) -> Any:
    """`where` for vectors and for plain numbers alike. It never branches."""
    raise NotImplementedError("only compiled code can call this")


def _type_by_sign(*operands: Any) -> Any:
    return next((kind for kind in (ints, types.float64) if kind in operands), types.int64)


def _emit_by_sign(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.return_type
    if kind == ints:
        return emitter(where, (VECTOR,) * 3)(context, builder, signature, values)
    pairs = zip(values, signature.args, strict=True)
    value, yes, no = (context.cast(builder, *pair, kind) for pair in pairs)
    compare = builder.fcmp_ordered if kind == types.float64 else builder.icmp_signed
    return either(builder, compare("<", value, value.type(0)), yes, no)


define(by_sign, _type_by_sign, _emit_by_sign, any_types(3))


@instruction(ints, VECTOR, VECTOR)
def maximum(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed(">", left, right), left, right)


_define_operator(max, None, maximum)  # so that one function can serve numbers and vectors alike


@instruction(ints, VECTOR, VECTOR)
def minimum(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), left, right)


@instruction(types.int64, VECTOR)
def highest(builder: Any, vector: Any) -> Any:
    return builder.sext(
        intrinsic(builder, f"llvm.vector.reduce.smax.v{LANES}i32", I32, vector), I64
    )


@instruction(types.int64, VECTOR)
def lane_bits(builder: Any, mask: Any) -> Any:
    """A bit for each lane that is true, with the first lane's lowest."""
    bits = builder.bitcast(builder.icmp_signed("<", mask, INTS(None)), ir.IntType(LANES))
    return builder.zext(bits, I64)


@instruction(types.int64, VECTOR)
def lane_sum(builder: Any, vector: Any) -> Any:
    name = f"llvm.vector.reduce.add.v{LANES}i32"
    return builder.sext(intrinsic(builder, name, I32, vector), I64)


@instruction(ints)
def lane_numbers(builder: Any) -> Any:
    return INTS(list(range(LANES)))


@instruction(ints, VECTOR)
def float_bits(builder: Any, vector: Any) -> Any:
    """The bits of each lane as a float32: its exponent and the digits after its leading one."""
    return builder.bitcast(builder.sitofp(vector, ir.VectorType(ir.FloatType(), LANES)), INTS)


def _upper_half(builder: Any, left: Any, right: Any) -> Any:
    return builder.trunc(builder.lshr(builder.mul(left, right), LONGS([32] * LANES)), INTS)


@instruction(ints, VECTOR, VECTOR)
def multiply_high(builder: Any, left: Any, right: Any) -> Any:
    """The upper 32 bits of each unsigned product."""
    return _upper_half(builder, builder.zext(left, LONGS), builder.zext(right, LONGS))


@instruction(ints, VECTOR, VECTOR)
def multiply_high_signed(builder: Any, left: Any, right: Any) -> Any:
    return _upper_half(builder, builder.sext(left, LONGS), builder.sext(right, LONGS))


@instruction(ints, "array", "index")
def load(builder: Any, array: Any, index: Any) -> Any:
    """A whole vector, from the entry at `index` on."""
    return builder.load(address_in(builder, array, index, INTS), align=1)


@instruction(types.none, "array", "index", VECTOR)
def store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, address_in(builder, array, index, INTS), align=1)


@instruction(types.none, "array", "index", VECTOR)
def store_whole(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """`store`, of a vector that keeps some of the old lanes.

    LLVM would store only the others, by a mask, and AMD's processors take many cycles for that.
    """
    address = address_in(builder, array, index, INTS)
    kind = ir.FunctionType(INTS, [INTS])
    if LANES == 8 and target().has("avx2") and not target().has("avx512f"):
        vector = builder.asm(kind, "", "=x,0", [vector], side_effect=False)
    builder.store(vector, address, align=1)


@instruction(types.none, "array", "index", "raw")
def store_columns(builder: Any, array: Any, index: Any, columns: Any) -> None:
    """Four vectors, one after the other."""
    builder.store(columns, address_in(builder, array, index, columns.type), align=4)


@instruction(ints, "array", "index")
def load_widened(builder: Any, array: Any, index: Any) -> Any:
    """From entries of 16 bits."""
    return builder.sext(builder.load(address_in(builder, array, index, NARROWED), align=2), INTS)


@instruction(types.none, "array", "index", VECTOR)
def store_narrowed(builder: Any, array: Any, index: Any, vector: Any) -> None:
    """The low 16 bits of each lane."""
    address = address_in(builder, array, index, NARROWED)
    builder.store(builder.trunc(vector, NARROWED), address, align=2)


def _addresses(builder: Any, array: Any, start: Any, indices: Any, pointee: Any) -> list[Any]:
    """No index is below zero, which spares an instruction for each."""
    offsets = (builder.zext(index, I64) for index in _each_lane(builder, indices))
    return [address_in(builder, array, builder.add(start, offset), pointee) for offset in offsets]


@instruction(ints, "array", "index", VECTOR)
def gather(builder: Any, array: Any, start: Any, indices: Any) -> Any:
    """For each lane, the 32 bits at `start` plus its index. From bytes, that is four entries."""
    addresses = _addresses(builder, array, start, indices, I32)
    return _from_lanes(builder, [builder.load(address, align=1) for address in addresses])


@instruction(ints, "array", "index", VECTOR)
def pick(builder: Any, array: Any, start: Any, indices: Any) -> Any:
    """For each lane, the entry from `start` on that its index's low three bits name: one shuffle.

    The step must never write the array, so that the load can leave a loop.
    """
    table = builder.load(address_in(builder, array, start, EIGHT), align=1)
    table.set_metadata("invariant.load", builder.module.add_metadata([]))
    # LLVM finds these instructions by itself only some of the time.
    if LANES == 16 and target().has("avx512f") and config.ENABLE_AVX:
        twice = _shuffle(builder, table, table, list(range(LANES)))
        return intrinsic(builder, "llvm.x86.avx512.permvar.si.512", INTS, twice, indices)
    if target().has("avx2") and config.ENABLE_AVX:
        parts = [_part(builder, indices, first, 8) for first in range(0, LANES, 8)]
        return _joined(
            builder, [intrinsic(builder, "llvm.x86.avx2.permd", EIGHT, table, x) for x in parts]
        )
    wrapped = _each_lane(builder, builder.and_(indices, INTS([FEW_ENTRIES - 1] * LANES)))
    return _from_lanes(builder, [builder.extract_element(table, index) for index in wrapped])


@instruction(types.UniTuple(ints, COLUMNS), "array", "index", VECTOR)
def gather_columns(builder: Any, array: Any, start: Any, indices: Any) -> Any:
    """`gather` at `start`, `start + 1`, `+ 2` and `+ 3`, by a transposition."""
    return _transposed(builder, _addresses(builder, array, start, indices, QUAD))


@instruction(types.UniTuple(ints, COLUMNS), "array", "index", VECTOR)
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
        quad = _part(builder, rows[lane % COLUMNS], lane // COLUMNS * COLUMNS, COLUMNS)
        index = builder.add(start, builder.mul(pitch, I64(lane)))
        builder.store(quad, address_in(builder, array, index, QUAD), align=4)


def _transposed(builder: Any, addresses: list[Any]) -> Any:
    quads = [builder.load(address, align=1) for address in addresses]
    rows = [_joined(builder, quads[row::COLUMNS]) for row in range(COLUMNS)]
    return cgutils.pack_array(builder, _transposed_quads(builder, rows))


def _transposed_quads(builder: Any, rows: list[Any]) -> list[Any]:
    """Each stretch of four lanes in four vectors is a square, which is transposed in its place."""

    def mixed(left: Any, right: Any, *picks: int) -> Any:
        return _shuffle(builder, left, right, [at + x for at in range(0, LANES, 4) for x in picks])

    columns = []
    for i in (0, 2):
        upper, lower = (
            mixed(rows[row], rows[row + 1], i, LANES + i, i + 1, LANES + i + 1) for row in (0, 2)
        )
        columns += [mixed(upper, lower, j, j + 1, LANES + j, LANES + j + 1) for j in (0, 2)]
    return columns


@instruction(totals)
def no_totals(builder: Any) -> Any:
    """A 64-bit sum for each lane, all zero."""
    return ir.ArrayType(INTS, 2)(None)


@instruction(totals, "raw", VECTOR, VECTOR)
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


@instruction(types.int64, VECTOR, "index")
def lane_of(builder: Any, vector: Any, lane: Any) -> Any:
    return builder.sext(builder.extract_element(vector, lane), I64)
