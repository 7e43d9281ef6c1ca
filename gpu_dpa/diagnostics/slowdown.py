"""Judge whether new samples of a time are slower than old ones, allowing for their spread.

The interval is that of Hodges and Lehmann, which inverts the rank-sum test. It assumes no shape of
the noise, which in timings has a long tail.
"""

import math
import statistics
from collections.abc import Sequence
from enum import StrEnum
from functools import cache
from itertools import accumulate
from typing import NamedTuple

RISK = 0.01  # that the true change lies beyond one given end of the interval


class Judgement(StrEnum):
    WITHIN = "ok"
    UNCLEAR = "unclear"
    SLOWER = "slower"


class Slowdown(NamedTuple):
    """In time, as shares of the old time: 0.1 is 10% slower."""

    estimate: float
    least: float
    most: float

    def verdict(self, limit: float) -> Judgement:
        if self._exceeds(self.least, limit):
            return Judgement.SLOWER
        return Judgement.UNCLEAR if self._exceeds(self.most, limit) else Judgement.WITHIN

    @staticmethod
    def _exceeds(share: float, limit: float) -> bool:
        """Rounding must not put a change of exactly the limit over it."""
        return share > limit and not math.isclose(1 + share, 1 + limit)


def change(old: Sequence[float], new: Sequence[float]) -> Slowdown:
    """From the ratios of every new sample to every old one."""
    shares = sorted(after / before - 1 for before in old for after in new)
    strays = _stray_pairs(len(old), len(new))
    return Slowdown(statistics.median(shares), shares[strays], shares[-1 - strays])


@cache
def _stray_pairs(old: int, new: int) -> int:
    """The critical value of Mann and Whitney's U, or 0 where the samples are too few for one."""
    # ways[u] counts the orders of all samples in which u pairs have the new one first. These are
    # the coefficients of the product of (1 - x^(new + i)) / (1 - x^i), for i from 1 to `old`.
    ways = [1] + [0] * (old * new)
    for i in range(1, old + 1):
        for u in reversed(range(new + i, len(ways))):
            ways[u] -= ways[u - new - i]
        for u in range(i, len(ways)):
            ways[u] += ways[u - i]
    rare = RISK * math.comb(old + new, old)
    return max(sum(total <= rare for total in accumulate(ways)) - 1, 0)
