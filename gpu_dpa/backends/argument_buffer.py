"""Keep a step's packed arguments at a fixed address, so that a call can be prepared once."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

from gpu_dpa.backends.declarations import declared_fields
from gpu_dpa.steps.engine import Rows

Packer = Callable[[Any], bytes]
Place = tuple[slice, Packer]  # where an argument's bytes go, and what makes them
UNSET = object()
MOST_REMEMBERED = 6


def remembering(pack: Packer) -> Packer:
    """For a bundle of which a few take turns. Those that it remembers are kept alive."""
    packed: dict[int, tuple[Any, bytes]] = {}

    def pack_once(bundle: Any) -> bytes:
        if id(bundle) not in packed:
            if len(packed) == MOST_REMEMBERED:
                packed.clear()
            packed[id(bundle)] = bundle, pack(bundle)
        return packed[id(bundle)][1]

    return pack_once


class ArgumentBuffer:
    """Only the arguments that change are packed again."""

    def __init__(self, step_type: type, places: Sequence[Place]) -> None:
        self._places = [
            (place, remembering(pack) if field.kind is Rows else pack)
            for field, (place, pack) in zip(declared_fields(step_type), places, strict=True)
        ]
        self._buffer = bytearray(places[-1][0].stop)
        self._values = [UNSET] * len(places)  # which also keeps the arrays alive
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(self._buffer))

    def addresses(self) -> list[int]:
        """Of each argument."""
        return [self.address + place.start for place, _ in self._places]

    def update(self, arguments: Any) -> None:
        values = self._values
        for index, value in enumerate(arguments):
            if value is not values[index]:
                place, pack = self._places[index]
                self._buffer[place] = pack(value)
                values[index] = value
