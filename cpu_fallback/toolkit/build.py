"""Compile a function to object code that runs with no numba and no Python.

Its entry takes two addresses, at which its arguments are packed in two parts: 64 bits for each
number, and an address and a length for each array.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from cpu_fallback.toolkit.jit import Draft, call, drafted
from cpu_fallback.toolkit.span import I8, Span
from cpu_fallback.toolkit.target import ENTRY, target


def object_code(function: Callable[..., None], *parts: tuple[Any, ...]) -> bytes:
    """A part lists, for each argument, `int`, `float`, an array's dtype, or a bundle of those."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()
        module = llvm.parse_assembly(_with_entry(function, parts).get_llvm_str())
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name != ENTRY:
                symbol.linkage = "internal"
        machine = target().machine()
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = False  # short loops run slower for it, and compile slower
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        return bytes(machine.emit_object(module))


def _with_entry(function: Callable[..., None], parts: tuple[tuple[Any, ...], ...]) -> Any:
    context = cpu_target.target_context
    packs = [types.Tuple(list(map(_type_of, part))) for part in parts]
    draft = drafted(function, tuple(argument for pack in packs for argument in pack))

    library, module = Draft(context.codegen(), ENTRY), context.create_module(ENTRY)
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [I8.as_pointer()] * 2), ENTRY)
    builder, values = ir.IRBuilder(entry.append_basic_block()), []
    for pack, address in zip(packs, entry.args, strict=True):
        packed = builder.load(builder.bitcast(address, context.get_value_type(pack).as_pointer()))
        values += [builder.extract_value(packed, index) for index in range(len(pack))]
    with context.push_code_library(library):
        call(context, builder, draft, values)
    builder.ret_void()
    library.add_ir_module(module)
    library.finalize()
    return library


def _type_of(argument: Any) -> Any:
    if isinstance(argument, tuple):
        return types.BaseTuple.from_types(list(map(_type_of, argument)), type(argument))
    if isinstance(argument, np.dtype):
        return Span(numba.from_dtype(argument))
    return {int: types.int64, float: types.float64}[argument]
