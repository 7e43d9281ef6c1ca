"""What the host tells `work_sharing.py` of a step. This does not load numba."""

import struct
from typing import NamedTuple


class Task(NamedTuple):
    entry: int  # this and the next two are addresses
    arguments: int
    scratch: int
    words: int  # of scratch, for each thread
    items: int
    group: int  # items that stay together
    threads: int
    pieces: int  # for each thread

    def packed(self) -> bytes:
        return struct.pack(f"{len(self)}q", *self)
