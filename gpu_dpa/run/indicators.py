"""How good each front is, among all that are compared: those of a study, or of one run's history.

moocore is imported on first use, so that a command which compares nothing does not wait for it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.run.front import non_dominated

Points = NDArray[np.float64]
REFERENCE = 1.1  # both coordinates of the hypervolume's reference point, after normalising
REFERENCE_IN_WORDS = f"normalised reference point ({REFERENCE}, {REFERENCE})"


def normalised(fronts: Sequence[Points], over: Sequence[Points] | None = None) -> list[Points]:
    """Scale both objectives to [0, 1] over the points of all these fronts, or of those others."""
    together = np.concatenate(over or fronts)
    least, extent = together.min(axis=0), np.ptp(together, axis=0)
    return [(front - least) / np.where(extent > 0, extent, 1) for front in fronts]


def hypervolumes(fronts: Sequence[Points], over: Sequence[Points] | None = None) -> Points:
    import moocore

    scaled = normalised(fronts, over)
    return np.array([moocore.hypervolume(each, ref=[REFERENCE] * 2) for each in scaled])


def hypervolume_and_igd(fronts: Sequence[Points]) -> Points:
    """A row for each front. IGD+ is measured to the non-dominated points of all of them.

    A front with no points, as of a run that met no due dates, counts as the reference point.
    """
    import moocore

    worst = np.full((1, 2), REFERENCE)
    if not any(map(len, fronts)):
        return hypervolume_and_igd([*fronts, worst])[:-1]
    scaled = normalised(fronts)
    best = np.concatenate(scaled)[non_dominated(np.concatenate(fronts))]
    distances = [moocore.igd_plus(front if len(front) else worst, ref=best) for front in scaled]
    return np.column_stack([hypervolumes(fronts), distances])


def coverage(front: Points, other: Points) -> float:
    """Zitzler and Thiele's C-metric: the share of `other` that `front` equals or dominates.

    Both are by rising makespan. A front with no points is covered by any that has some.
    """
    if not (len(front) and len(other)):
        return float(len(front) > 0)
    last_as_fast = np.searchsorted(front[:, 0], other[:, 0], side="right") - 1
    return float(((last_as_fast >= 0) & (front[last_as_fast, 1] <= other[:, 1])).mean())


def spreads(fronts: Sequence[Points]) -> Points:
    """Deb's spread of each front: 0 for even gaps that reach both ends of the best points known.

    The fronts are by rising makespan. One with no points has no spread, and gets NaN.
    """
    if not any(map(len, fronts)):
        return np.full(len(fronts), np.nan)
    scaled = normalised(fronts)
    ends = np.concatenate(scaled)[non_dominated(np.concatenate(fronts))[[0, -1]]]

    def spread(front: Points) -> float:
        gaps = np.hypot(*np.diff(front, axis=0).T)
        short = np.hypot(*(front[[0, -1]] - ends).T).sum()
        uneven = np.abs(gaps - gaps.sum() / max(len(gaps), 1)).sum()
        return float((short + uneven) / (short + gaps.sum())) if short + gaps.sum() else 0.0

    return np.array([spread(front) if len(front) else np.nan for front in scaled])
