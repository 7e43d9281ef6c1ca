"""Random numbers from 0 up to 1, with 53 bits each."""

import numpy as np

from cpu_fallback.bundles import Draws
from cpu_fallback.common.random import Purpose, draw, stream_of
from cpu_fallback.toolkit.jit import Array


def draw_uniform(draws: Draws, numbers: Array, first: int, last: int) -> None:
    for index in range(first, last):
        bits = draw(stream_of(draws, index), Purpose.TARGET, 0) >> np.uint64(11)
        numbers[index] = np.int64(bits) / 2**53
