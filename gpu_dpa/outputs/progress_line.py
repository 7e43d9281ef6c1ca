"""A progress bar of plain text, which a notebook shows as well as a terminal does."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpu_dpa.errors import InputError

WIDTH = 30
SECONDS_BETWEEN_DRAWINGS = 0.2


@contextmanager
def progress_line(label: str, wanted: bool) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that takes the share done, or None if no bar is wanted."""
    if not isinstance(wanted, bool):
        raise InputError(f"progress must be True or False, not {type(wanted).__name__}")
    if not wanted:
        yield None
        return
    started, drawn = time.monotonic(), -math.inf

    def draw(share: float, *, forced: bool = False) -> None:
        nonlocal drawn
        if forced or time.monotonic() - drawn >= SECONDS_BETWEEN_DRAWINGS:
            drawn, bar = time.monotonic(), "#" * int(share * WIDTH)
            line = f"{label} [{bar:<{WIDTH}}] {share:4.0%} {drawn - started:.1f} s"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    draw(0)
    try:
        yield draw
        draw(1, forced=True)
    finally:
        print(file=sys.stderr)
