"""Check a step's arguments against their declarations, and pack them for a kernel.

CuPy checks nothing: it passes any Python number as 64 bits, and ignores an array's strides.
"""

from functools import cache
from typing import Any

import cupy
import numpy as np

from gpu_dpa.arrays import Array
from gpu_dpa.backends.declarations import Field, declared_fields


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
        field.check(value, cupy.ndarray)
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
    field.check(value, cupy.ndarray)
    return np.uintp(value.data.ptr) if field.kind is Array else field.dtype(value)
