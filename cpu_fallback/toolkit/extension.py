"""Teach numba a new call, through its extension API."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

Emitter: TypeAlias = Callable[[Any, Any, Any, Any], Any]  # context, builder, signature, values


def define(
    function: Any, result_of: Callable[..., Any], emit: Emitter, *accepted: tuple[Any, ...]
) -> None:
    """`result_of(*argument_types)` is the type of the result, or None to decline the call.

    Each of `accepted` lists classes of argument types for which `emit` writes the code.
    """

    def signature_of(*arguments: Any) -> Any:
        arguments = tuple(map(types.unliteral, arguments))
        result = result_of(*arguments)
        return None if result is None else result(*arguments)

    # numba would gather starred arguments into one tuple, so it is shown a name for each.
    names = (f"argument_{index}" for index in range(len(accepted[0])))
    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in names]
    signature_of.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: signature_of)
    for pattern in accepted:
        lower_builtin(function, *pattern)(emit)


def vector_type(vector: Any) -> Any:
    """A numba type, of a class of its own, for values of this LLVM vector type."""

    class VectorType(types.Type):  # type: ignore[misc]
        pass

    @register_model(VectorType)
    class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
        def __init__(self, manager: Any, numba_type: VectorType) -> None:
            super().__init__(manager, numba_type, vector)

    return VectorType(name=f"int{vector.element.width}x{vector.count}")


def any_types(count: int) -> tuple[Any, ...]:
    return (types.Any,) * count


def unpacked(context: Any, builder: Any, packs: list[Any], addresses: Any) -> list[Any]:
    """The members of the tuples at these addresses, whose types are `packs`."""
    values = []
    for pack, address in zip(packs, addresses, strict=True):
        packed = builder.load(builder.bitcast(address, context.get_value_type(pack).as_pointer()))
        values += [builder.extract_value(packed, index) for index in range(len(pack))]
    return values
