"""Turn functions into LLVM IR through numba's public API alone.

The steps give the same bits as with `fast_compiler.py`, but take longer to compile.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic, overload_method, register_jitable

from cpu_fallback.toolkit.extension import argument_types, unpacked


def make_callable(function: Callable[..., Any], *, inlined: bool) -> None:
    register_jitable(error_model="numpy", forceinline=inlined)(function)


def make_method(owner: type, name: str) -> None:
    _overload_method(name, len(inspect.signature(getattr(owner, name)).parameters))


@cache
def _overload_method(name: str, count: int) -> None:
    """numba takes one overload for each name, so it must serve every class that has the method.

    It matches a call's arguments to the `count` parameters that the overload declares.
    """

    def choose(bundle: Any, *_: Any) -> Any:
        return getattr(bundle.instance_class, name, None)

    kind = inspect.Parameter.POSITIONAL_ONLY
    declared = [inspect.Parameter(f"argument_{index}", kind) for index in range(count)]
    choose.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    options = {"error_model": "numpy", "forceinline": True}
    overload_method(types.BaseNamedTuple, name, jit_options=options, strict=False)(choose)


def llvm_text(function: Callable[..., None], packs: list[Any]) -> tuple[str, str]:
    """The IR, and the name of its function that takes the address of each pack of arguments."""
    arguments = types.Tuple(argument_types(packs))
    make_callable(function, inlined=True)

    @intrinsic  # type: ignore[untyped-decorator]
    def arguments_at(_: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, addresses: Any) -> Any:
            values = unpacked(context, builder, packs, addresses)
            return context.make_tuple(builder, arguments, values)

        return arguments(first, second), emit

    def entry(first: Any, second: Any) -> None:
        function(*arguments_at(first, second))

    compiled = numba.cfunc(types.none(types.voidptr, types.voidptr), error_model="numpy")(entry)
    return compiled.inspect_llvm(), compiled.native_name
