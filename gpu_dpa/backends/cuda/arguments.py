"""Check a step's arguments against their declarations, and pack them as a kernel takes them.

The driver checks nothing: it copies as many bytes as the kernel expects from each address.
"""

import struct
from functools import cache
from typing import Any

import cupy
import numpy as np

from gpu_dpa.backends.argument_buffer import Packer, Place
from gpu_dpa.backends.declarations import Field, declared_fields
from gpu_dpa.steps.arrays import Array

ALIGNMENT = 8  # bytes, of the widest member of any struct
# Of the module `struct`.
CODES = {np.uint8: "B", np.int32: "i", np.int64: "q", np.float64: "d"}


@cache
def places_of(step_type: type) -> tuple[Place, ...]:
    """Each argument has room for the padding that C adds to the end of a struct."""
    places, start = [], 0
    for field in declared_fields(step_type):
        members = (field,) if field.dtype else declared_fields(field.kind)
        codes = "".join("P" if each.kind is Array else CODES[each.dtype] for each in members)
        layout = struct.Struct(f"{codes}{-struct.calcsize(codes) % ALIGNMENT}x")
        places.append((slice(start, start + layout.size), _packer(field, members, layout)))
        start += layout.size
    return tuple(places)


def _packer(field: Field, members: tuple[Field, ...], layout: struct.Struct) -> Packer:
    arrays = [(index, each) for index, each in enumerate(members) if each.kind is Array]

    def pack(argument: Any) -> bytes:
        if field.dtype is None:
            field.check(argument, cupy.ndarray)
        given = (argument,) if field.dtype else argument
        values = list(given)
        for index, member in arrays:
            member.check(given[index], cupy.ndarray)
            values[index] = given[index].data.ptr
        try:
            return layout.pack(*values)
        except struct.error as error:  # the checks below are slower, but name the number
            for member, value in zip(members, given, strict=True):
                member.check(value, cupy.ndarray)
            raise OverflowError(f"{field.label} must be smaller: {error}") from None

    return pack
