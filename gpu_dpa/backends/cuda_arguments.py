"""Check a step's arguments against their declarations, and pack them for a kernel.

CuPy checks nothing: it passes any Python number as 64 bits, and ignores an array's strides.
"""

from functools import cache
from typing import Any, NamedTuple, get_args, get_type_hints

import cupy
import numpy as np

from gpu_dpa.arrays import Array


class Field(NamedTuple):
    label: str
    kind: Any  # Array, int, float, or the type of a bundle
    dtype: Any  # of an array's entries or of a number; None for a bundle


@cache
def declared_fields(bundle_type: type) -> tuple[Field, ...]:
    fields = []
    for name, hint in get_type_hints(bundle_type, include_extras=True).items():
        kind, dtype = get_args(hint) or (hint, None)
        fields.append(Field(f"{bundle_type.__name__}.{name}", kind, dtype))
    return tuple(fields)


class Packer:
    """Remembers the last bundle of each type, since most are the same in every generation."""

    def __init__(self) -> None:
        self._last: dict[type, tuple[object, Any]] = {}

    def arguments(self, step: Any) -> tuple[Any, ...]:
        fields = declared_fields(step.__class__)
        return tuple(self._argument(*pair) for pair in zip(fields, step, strict=True))

    def _argument(self, field: Field, value: Any) -> Any:
        if field.dtype is not None:
            return _plain_argument(field, value)
        if type(value) is not field.kind:
            raise TypeError(f"{field.label} must be {field.kind.__name__}")
        last, packed = self._last.get(field.kind, (None, None))
        if last is not value:
            packed = as_struct(value)
            self._last[field.kind] = value, packed
        return packed


def as_struct(bundle: Any) -> Any:
    """A bundle as the C struct that CuPy passes by value."""
    fields = declared_fields(bundle.__class__)
    values = tuple(_plain_argument(*pair) for pair in zip(fields, bundle, strict=True))
    return np.array([values], _struct_dtype(bundle.__class__))


@cache
def _struct_dtype(bundle_type: type) -> np.dtype[Any]:
    members = [
        (field.label, np.uintp if field.kind is Array else field.dtype)
        for field in declared_fields(bundle_type)
    ]
    return np.dtype(members, align=True)


def _plain_argument(field: Field, value: Any) -> Any:
    if field.kind is not Array:
        if not isinstance(value, field.kind):
            raise TypeError(f"{field.label} must be {field.kind.__name__}, not {value!r}")
        return field.dtype(value)
    is_array = isinstance(value, cupy.ndarray)
    if not (is_array and value.dtype == field.dtype and value.flags.c_contiguous):
        raise TypeError(f"{field.label} must be a contiguous CuPy array of {field.dtype.__name__}")
    return np.uintp(value.data.ptr)
