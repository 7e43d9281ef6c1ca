"""Keep a step's packed arguments at a fixed address, so that a call can be prepared once."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

Packer = Callable[[Any], bytes]
Place = tuple[slice, Packer]  # where an argument's bytes go, and what makes them
UNSET = object()


class ArgumentBuffer:
    """Only the arguments that change are packed again."""

    def __init__(self, places: Sequence[Place]) -> None:
        self._places = places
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
