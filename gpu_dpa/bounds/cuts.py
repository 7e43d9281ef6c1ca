"""Bounds that hold at every deadline, and the ones that need no solver."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance

Floats = NDArray[np.float64]
MARGIN = 1e-10  # of the terms' sizes, taken off to cover rounding in float64


@dataclass(frozen=True)
class Cut:
    """A lower bound, as a function that never rises with the deadline `T`:

    `constant + sum(min(0, offset - T * slope)) + the sum of each gain whose length is within T`.
    """

    constant: float
    offsets: Floats
    slopes: Floats
    lengths: Floats = field(default_factory=lambda: np.zeros(0))  # rising
    gains: Floats = field(default_factory=lambda: np.zeros(0))  # none above zero

    def __call__(self, deadline: Floats | float) -> Floats:
        deadline = np.asarray(deadline) * (1 + MARGIN)
        hinges = np.minimum(self.offsets - deadline[..., None] * self.slopes, 0).sum(axis=-1)
        gained = np.append(0, self.gains.cumsum())[np.searchsorted(self.lengths, deadline, "right")]
        return np.asarray(self.constant + (hinges + gained) * (1 + MARGIN))

    def last_positive(self, start: float) -> float:
        """The latest deadline from `start` on at which the bound is above zero, or `start`."""
        low, high = start, 2 * start
        while self(high) > 0 and 0 < high < 1e100:
            low, high = high, 2 * high
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self(middle) > 0 else (low, middle)
        return low


def simple_makespan(instance: Instance) -> float:
    """The longest job, or the busiest machine's fair share with the least way to and from it."""
    times = instance.times / instance.speeds.max()
    done = times.cumsum(axis=2)
    before = np.maximum(done - times, 0).min(axis=(0, 1))
    after = np.maximum(times[..., ::-1].cumsum(axis=2)[..., ::-1] - times, 0).min(axis=(0, 1))
    shares = times.min(axis=0).sum(axis=0) / instance.factories
    return float(max(done[..., -1].min(axis=0).max(), (before + shares + after).max())) * (
        1 - MARGIN
    )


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
        cuts.append(Cut(float(total) * (1 - MARGIN), np.zeros(1), refund))
    return cuts
