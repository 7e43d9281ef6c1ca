"""The speeds that are worth mixing on each machine, and what more load costs at each mix."""

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.plus.summary import Floats, Summary
from gpu_dpa.steps import KNOTS


def ladders_of(summary: Summary) -> NDArray[np.intp]:
    """(factories, machines, levels): from the level of least energy to the fastest, which repeats.

    They are the lower convex hull of energy against pace. A mix of two of them beats any other.
    """
    energy = _work_energy(summary)
    rungs = [energy.argmin(axis=2, keepdims=True)]
    for _ in range(summary.pace.shape[2] - 1):
        gain = np.take_along_axis(summary.pace, rungs[-1], 2) - summary.pace
        rise = energy - np.take_along_axis(energy, rungs[-1], 2)
        slope = np.divide(rise, gain, out=np.full_like(rise, np.inf), where=gain > 0)
        has_faster = (gain > 0).any(axis=2, keepdims=True)
        rungs.append(np.where(has_faster, slope.argmin(axis=2, keepdims=True), rungs[-1]))
    return np.concatenate(rungs, axis=2)


def marginal_energy(summary: Summary) -> Floats:
    """(factories, machines, KNOTS + 1): of one more tick of load, as utilisation goes from 0 to 1.

    Load and utilisation are at the top speed. The true curve has a step at each rung. This one
    joins the middles of the steps, so that loads are kept even and suit nearby deadlines too.
    """
    ladders = ladders_of(summary)
    pace, energy = (
        np.take_along_axis(table, ladders, 2) / summary.pace[..., -1:]
        for table in (summary.pace, _work_energy(summary))
    )
    utilisations = np.arange(KNOTS + 1) / KNOTS
    last_middle, last_cost = 1 / pace[..., :1], energy[..., :1]
    curve = last_cost + 0 * utilisations
    for rung in range(1, ladders.shape[2]):
        slow, fast = pace[..., rung - 1, None], pace[..., rung, None]
        cheap, dear = energy[..., rung - 1, None], energy[..., rung, None]
        # Where the chord between the two rungs meets a pace of 0.
        cost = np.divide(
            dear * slow - cheap * fast, slow - fast, last_cost.copy(), where=slow > fast
        )
        middle = (1 / slow + 1 / fast) / 2
        climbed = (utilisations - last_middle) / np.maximum(middle - last_middle, 1e-9)
        curve += (cost - last_cost) * np.clip(climbed, 0, 1)
        last_middle, last_cost = middle, cost
    return np.asarray(curve)


def _work_energy(summary: Summary) -> Floats:
    """Above idling, for a tick at the slowest speed."""
    return (summary.power - summary.idle[..., None]) * summary.pace
