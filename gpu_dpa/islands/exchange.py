"""When islands exchange schedules, and which ones each of them takes."""

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.plus.roles import territory_of
from gpu_dpa.steps import WHOLE_FRONT

FIRST_INTERVAL, LONGEST_INTERVAL = 8, 512  # generations


def is_exchange(generations: int) -> bool:
    """After the start, then at intervals that double, and then at the longest."""
    is_doubling = generations >= FIRST_INTERVAL and generations.bit_count() == 1
    return is_doubling or generations % LONGEST_INTERVAL == 0


def by_interest(
    makespans: NDArray[np.int32], island: int, islands: int, deadline: int | None
) -> NDArray[np.intp]:
    """The points of a front, which is sorted by makespan, as an island would like to have them.

    Its two ends come first, so that all islands measure their territories alike. Then come the
    points that are nearest to the island's territory, or to the deadline if there is one.
    """
    ticks = makespans.astype(np.float64)
    if deadline is None:
        first, places = territory_of(island, islands)
        least, most = (_between(ticks[0], ticks[-1], at) for at in (first, first + places))
    else:
        least = most = deadline
    distance = np.maximum(np.maximum(least - ticks, ticks - most), 0) / np.maximum(ticks, 1)
    distance[[0, -1]] = -1
    return np.argsort(distance, kind="stable")


def _between(fastest: float, slowest: float, front_place: int) -> float:
    """As in the step `Assign`. It needs no logarithm, which machines may round differently."""
    linear = fastest + (slowest - fastest) * front_place / WHOLE_FRONT
    harmonic = fastest * slowest / max(fastest + slowest - linear, 1)
    return 2 * linear * harmonic / max(linear + harmonic, 1)
