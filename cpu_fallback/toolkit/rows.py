"""Vectors of 16 lanes of 16 bits, for a job's row with a lane for each machine. They need AVX2."""

from typing import Any

from llvmlite import ir
from numba import config, types

from cpu_fallback.toolkit.addresses import I8, I32, I64, address_in, intrinsic
from cpu_fallback.toolkit.extension import vector_type
from cpu_fallback.toolkit.span import instruction
from cpu_fallback.toolkit.target import target
from cpu_fallback.toolkit.width import ROW_LANES

HAS_AVX2 = target().has("avx2") and bool(config.ENABLE_AVX)

I16 = ir.IntType(16)
ROW, ROW_BYTES = ir.VectorType(I16, ROW_LANES), ir.VectorType(I8, 2 * ROW_LANES)
SUMS = ir.VectorType(I32, ROW_LANES // 2)

row = vector_type(ROW)


def _avx2(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    """Without AVX2, code that calls this still compiles, but must not be run."""
    if not HAS_AVX2:
        return result(ir.Undefined)
    return intrinsic(builder, f"llvm.x86.avx2.{name}", result, *operands)


@instruction(row)
def zero_row(builder: Any) -> Any:
    return ROW(None)


@instruction(row, "array", "index")
def load_row(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(address_in(builder, array, index, ROW), align=2)


@instruction(types.none, "array", "index", "raw")
def store_row(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, address_in(builder, array, index, ROW), align=2)


@instruction(row, "raw", "array", "index")
def pick_by_bytes(builder: Any, table: Any, array: Any, index: Any) -> Any:
    """The entries of `table` that 16 bytes name. Its two halves must hold the same eight."""
    given = builder.load(address_in(builder, array, index, ir.VectorType(I8, ROW_LANES)), align=1)
    low_bytes = builder.mul(builder.zext(given, ROW), ROW([0x0202] * ROW_LANES))
    both_bytes = builder.add(low_bytes, ROW([0x0100] * ROW_LANES))
    operands = (builder.bitcast(vector, ROW_BYTES) for vector in (table, both_bytes))
    return builder.bitcast(_avx2(builder, "pshuf.b", ROW_BYTES, *operands), ROW)


@instruction(row, "raw", "raw")
def multiply_high_rows(builder: Any, left: Any, right: Any) -> Any:
    """The upper 16 bits of each unsigned product."""
    return _avx2(builder, "pmulhu.w", ROW, left, right)


@instruction(row, "raw", "raw", "raw")
def add_row_products(builder: Any, sums: Any, left: Any, right: Any) -> Any:
    """`sums + left * right`, where `sums` is read as eight lanes of 32 bits."""
    products = _avx2(builder, "pmadd.wd", SUMS, left, right)
    return builder.bitcast(builder.add(builder.bitcast(sums, SUMS), products), ROW)


@instruction(types.int64, "raw")
def row_total(builder: Any, sums: Any) -> Any:
    """Of what `add_row_products` made."""
    longs = builder.sext(builder.bitcast(sums, SUMS), ir.VectorType(I64, SUMS.count))
    return intrinsic(builder, f"llvm.vector.reduce.add.v{SUMS.count}i64", I64, longs)
