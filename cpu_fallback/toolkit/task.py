"""What the host tells `work_sharing.py` of a step. This does not load numba."""

import struct
from typing import NamedTuple

LINE = 16  # words that keep what different threads write out of each other's cache lines
FINISHED, HEADERS = LINE, 2 * LINE  # where these lie in the threads' shared state


def state_words(threads: int) -> int:
    """The task, the count of finished pieces, and a header for each thread."""
    return HEADERS + threads * LINE


class Task(NamedTuple):
    entry: int  # this and the next three are addresses
    arguments: int
    layout: int  # of each thread's scratch
    memory: int  # for the scratch of all threads
    stride: int  # bytes from one thread's scratch to the next
    items: int
    group: int  # items that stay together
    threads: int
    pieces: int  # for each thread

    def packed(self) -> bytes:
        return struct.pack(f"{len(self)}q", *self)
