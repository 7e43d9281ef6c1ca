"""Bounds that hold at every deadline, and the ones that need no solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance

Floats = NDArray[np.float64]
MARGIN = 1e-10  # of the terms' sizes, taken off to cover rounding in float64


class Choices(NamedTuple):
    """Each row is a choice. At deadline `T`, an option costs `offset - T * slope`, if it fits."""

    offsets: Floats
    slopes: Floats
    lengths: Floats  # the least deadline that each fits in

    def cheapest(self, deadline: float) -> float:
        costs = np.where(self.lengths <= deadline, self.offsets - deadline * self.slopes, np.inf)
        least = costs.min(axis=1)
        return float((least * (1 - MARGIN * np.sign(least))).sum())


def take_or_leave(offsets: Floats, slopes: Floats) -> Choices:
    """Choices between these options and nothing."""
    offsets, slopes = (np.column_stack([each, np.zeros_like(each)]) for each in (offsets, slopes))
    return Choices(offsets, slopes, np.zeros_like(offsets))


@dataclass(frozen=True)
class Cut:
    """A lower bound that never rises with the deadline: a constant, and the cheapest choices."""

    constant: float
    choices: tuple[Choices, ...]

    def __call__(self, deadline: float) -> float:
        return self.constant + sum(each.cheapest(deadline * (1 + MARGIN)) for each in self.choices)

    def last_positive(self, start: float) -> float:
        """The latest deadline from `start` on at which the bound is above zero, or `start`."""
        low, high = start, 2 * start
        while self(high) > 0 and 0 < high < 1e100:
            low, high = high, 2 * high
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self(middle) > 0 else (low, middle)
        return low


def simple_makespan(instance: Instance, *, keeps_order: bool = True) -> float:
    """The longest job, or a fair share of the work with the least way to and from it."""
    times = instance.times / instance.speeds.max()
    totals = times.sum(axis=2).min(axis=0)
    ways = np.zeros(instance.machines)
    ways[1:] += times[..., :-1].cumsum(axis=2).min(axis=(0, 1))
    ways[:-1] += times[..., :0:-1].cumsum(axis=2).min(axis=(0, 1))[::-1]
    ways *= keeps_order
    busiest = (ways + times.min(axis=0).sum(axis=0) / instance.factories).max()
    average = ways.mean() + totals.sum() / (instance.factories * instance.machines)
    return float(max(totals.max(), busiest, average)) * (1 - MARGIN)


def capacity_cuts(instance: Instance) -> list[Cut]:
    """Charge one price for each machine's time, and refund all that the deadline allows."""
    power, speeds = instance.processing_power, instance.speeds
    cuts = []
    for price in (
        0,
        *(power.max() * 2.0 ** -np.arange(-1, 12, 0.5 if instance.times.size < 5e6 else 2)),
    ):
        cheapest = ((power + price) / speeds).min(axis=2)
        total = np.einsum("fjk,fk->fj", instance.times, cheapest).min(axis=0).sum()
        refund = np.array([price * instance.factories * instance.machines], np.float64)
        cuts.append(Cut(float(total) * (1 - MARGIN), (take_or_leave(np.zeros(1), refund),)))
    return cuts
