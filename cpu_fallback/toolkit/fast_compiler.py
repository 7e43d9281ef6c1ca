"""Turn functions into LLVM IR through numba's own compiler classes, which are not a public API.

`numba.njit` optimises a helper and makes machine code for it, and does both again in each of its
callers. Here numba only infers types and writes IR, and `build.py` does the rest once.
`public_compiler.py` does the same job for the releases of numba that `options.py` does not list.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.core.untyped_passes import DeadBranchPrune, IRProcessing

from cpu_fallback.toolkit.extension import any_types, argument_types, define, unpacked
from cpu_fallback.toolkit.target import ENTRY


def make_callable(function: Callable[..., Any], *, inlined: bool) -> None:
    def result_of(*arguments: Any) -> Any:
        return drafted(function, arguments, inlined).signature.return_type

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(context, builder, drafted(function, signature.args, inlined), values)

    define(function, result_of, emit, any_types(function.__code__.co_argcount))


def make_method(owner: type, name: str) -> None:
    """A call of the method becomes a call of its function, which must be callable."""
    function = getattr(owner, name)

    class Call(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
            arguments = tuple(map(types.unliteral, arguments))
            result = drafted(function, (self.this, *arguments), True).signature.return_type
            return templates.signature(result, *arguments, recvr=self.this)

    @templates.infer_getattr
    class Attribute(templates.AttributeTemplate):  # type: ignore[misc]
        key = types.BaseNamedTuple

        def generic_resolve(self, bundle: Any, wanted: str) -> Any:
            is_ours = wanted == name and bundle.instance_class is owner
            return types.BoundFunction(Call, bundle) if is_ours else None


def llvm_text(function: Callable[..., None], packs: list[Any]) -> tuple[str, str]:
    """The IR, and the name of its function that takes the address of each pack of arguments."""
    with global_compiler_lock:
        context = cpu_target.target_context
        context.refresh()
        draft = drafted(function, argument_types(packs))
        library, module = Draft(context.codegen(), ENTRY), context.create_module(ENTRY)
        addresses = [ir.IntType(8).as_pointer()] * len(packs)
        entry = ir.Function(module, ir.FunctionType(ir.VoidType(), addresses), ENTRY)
        builder = ir.IRBuilder(entry.append_basic_block())
        with context.push_code_library(library):
            call(context, builder, draft, unpacked(context, builder, packs, entry.args))
        builder.ret_void()
        library.add_ir_module(module)
        library.finalize()
        return library.get_llvm_str(), ENTRY


class Draft(JITCodeLibrary):  # type: ignore[misc]
    """Linked IR, neither optimised nor turned into machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(cpu_target.target_context.target_data)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PruningCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """Drops the branches of shop rules that are switched off, before time is spent on them."""

    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(DeadBranchPrune, IRProcessing)
        passes.finalize()
        return [passes]


@cache
def drafted(function: Callable[..., Any], arguments: tuple[Any, ...], inlined: bool = False) -> Any:
    """With numba's runtime off, as it is in fresh flags, an allocation does not compile."""
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.error_model, flags.forceinline = "numpy", inlined
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = Draft(target.codegen(), function.__name__)
    return compiler.compile_extra(
        typing, target, function, arguments, None, flags, {}, library, PruningCompiler
    )


def call(context: Any, builder: Any, draft: Any, values: Any) -> Any:
    """Nothing in this package raises, so the status of a call is dropped."""
    context.add_linking_libs([draft.library])
    return context.call_internal_no_propagate(builder, draft.fndesc, draft.signature, values)[1]
