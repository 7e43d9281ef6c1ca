"""Make Python functions callable from compiled code."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from cpu_fallback.toolkit.options import options
from cpu_fallback.toolkit.parts import Array as Array

if options().uses_fast_compiler:
    from cpu_fallback.toolkit.fast_compiler import llvm_text as llvm_text
    from cpu_fallback.toolkit.fast_compiler import make_callable, make_method
else:
    from cpu_fallback.toolkit.public_compiler import llvm_text as llvm_text
    from cpu_fallback.toolkit.public_compiler import make_callable, make_method

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# numba infers the real types. These names tell the reader what to expect.
Vector: TypeAlias = Any  # see simd.py
Time: TypeAlias = Any  # a number, or a vector of them


def helper(function: Function) -> Function:
    """A function that compiled code calls."""
    make_callable(function, inlined=False)
    return function


def inline(function: Function) -> Function:
    """A small helper, always merged into its caller."""
    make_callable(function, inlined=True)
    return function


def with_methods(bundle: Class) -> Class:
    """A named tuple whose methods compiled code can call. Each is merged into its caller."""
    for name, method in vars(bundle).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            make_callable(method, inlined=True)
            make_method(bundle, name)
    return bundle
