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


def normalised(fronts: Sequence[Points]) -> list[Points]:
    """Scale both objectives to [0, 1] over the points of all the fronts."""
    together = np.concatenate(fronts)
    least, extent = together.min(axis=0), np.ptp(together, axis=0)
    return [(front - least) / np.where(extent > 0, extent, 1) for front in fronts]


def hypervolumes(fronts: Sequence[Points]) -> Points:
    import moocore

    return np.array([moocore.hypervolume(each, ref=[REFERENCE] * 2) for each in normalised(fronts)])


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
