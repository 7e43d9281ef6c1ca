"""Pack arguments for compiled code: 64 bits for a number, an address and a length for an array."""

import ctypes
import struct
from functools import cache
from typing import Any

import numpy as np

from gpu_dpa.backends.argument_buffer import Packer, Place
from gpu_dpa.backends.declarations import Field, declared_fields
from gpu_dpa.steps.arrays import Array

SPAN = struct.Struct("Pq")


@cache
def layout_of(bundle_type: type) -> Any:
    """The bundle as `cpu_fallback.toolkit.build` takes it, with a type in place of each value."""
    return bundle_type(*map(_layout, declared_fields(bundle_type)))


def _layout(field: Field) -> Any:
    if field.dtype is None:
        return layout_of(field.kind)
    return np.dtype(field.dtype) if field.kind is Array else field.kind


def _size(layout: Any) -> int:
    if isinstance(layout, tuple):
        return sum(map(_size, layout))
    return SPAN.size if isinstance(layout, np.dtype) else 8


def _address_of(array: Any) -> int:
    """NumPy's own way takes three times as long, but also serves empty and read-only arrays."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except (TypeError, ValueError):
        return int(array.ctypes.data)


@cache
def packer_of(field: Field) -> Packer:
    if field.kind is Array:

        def pack_array(array: Any) -> bytes:
            field.check(array, np.ndarray)
            return SPAN.pack(_address_of(array), array.size)

        return pack_array
    if field.dtype is not None:
        return struct.Struct("q" if field.kind is int else "d").pack

    members = declared_fields(field.kind)
    packers = list(map(packer_of, members))
    whole = struct.Struct(f"{len(members)}q") if all(m.kind is int for m in members) else None

    def pack_bundle(bundle: Any) -> bytes:
        if type(bundle) is not field.kind:
            field.check(bundle, np.ndarray)
        if whole:
            return whole.pack(*bundle)
        return b"".join([pack(value) for pack, value in zip(packers, bundle, strict=True)])

    return pack_bundle


@cache
def places_of(step_type: type) -> tuple[Place, ...]:
    ends = np.cumsum([0, *map(_size, layout_of(step_type))]).tolist()
    packers = map(packer_of, declared_fields(step_type))
    return tuple(zip(map(slice, ends, ends[1:]), packers, strict=False))
