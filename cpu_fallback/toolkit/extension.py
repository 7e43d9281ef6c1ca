"""Teach numba a new call, through its extension API."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cpu_fallback.toolkit.addresses import I64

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


class ScratchType(types.Type):  # type: ignore[misc]
    """Scratch as it is packed: the addresses of its layout and of its memory."""

    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(name=f"packed {bundle} {id(bundle.instance_class)}")


@register_model(ScratchType)
class _ScratchModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, scratch: ScratchType) -> None:
        members = [("layout", types.CPointer(scratch.bundle)), ("memory", types.voidptr)]
        super().__init__(manager, scratch, members)


def argument_types(packs: list[Any]) -> tuple[Any, ...]:
    """Of the values that `unpacked` gives."""
    members = (member for pack in packs for member in pack)
    return tuple(each.bundle if isinstance(each, ScratchType) else each for each in members)


def unpacked(context: Any, builder: Any, packs: list[Any], addresses: Any) -> list[Any]:
    """The members of the tuples at these addresses, whose types are `packs`."""
    values = []
    for pack, address in zip(packs, addresses, strict=True):
        packed = builder.load(builder.bitcast(address, context.get_value_type(pack).as_pointer()))
        for index, member in enumerate(pack):
            value = builder.extract_value(packed, index)
            if isinstance(member, ScratchType):
                layout, memory = cgutils.unpack_tuple(builder, value, 2)
                value = _placed(builder, builder.load(layout), memory)
            values.append(value)
    return values


def _placed(builder: Any, layout: Any, memory: Any) -> Any:
    """A layout has an offset in the place of each address. Add the memory's address to each."""
    if layout.type.is_pointer:
        offset = builder.ptrtoint(layout, I64)
        return builder.bitcast(builder.gep(memory, [offset]), layout.type)
    for index in range(len(getattr(layout.type, "elements", ()))):
        member = _placed(builder, builder.extract_value(layout, index), memory)
        layout = builder.insert_value(layout, member, index)
    return layout
