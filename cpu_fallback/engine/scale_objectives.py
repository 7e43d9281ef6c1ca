"""Turn the user's two objectives into whole numbers for survival."""

import numpy as np

from cpu_fallback.bundles import Scores
from cpu_fallback.engine.population import BAD_NUMBER, note_fault
from cpu_fallback.toolkit.jit import Array, inline

FIRST_STEPS, SECOND_STEPS = 2**30, 2**60
MOST_SCALE = 1e300


@inline
def scale_column(column: Array, count: int, steps: int, whole: Array) -> None:
    """`column` has a value in every second place. This works on halves, which cannot overflow.

    The scale is a power of two, so that equal gaps stay equal.
    """
    least, most = np.inf, -np.inf
    for row in range(count):
        half = column[2 * row] * 0.5
        if -np.inf < half < np.inf:
            least, most = min(least, half), max(most, half)

    factor = float(steps)
    while (most - least) * factor >= steps:
        factor *= 0.5
    while most > least and (most - least) * factor * 2 < steps and factor < MOST_SCALE:
        factor *= 2
    for row in range(count):
        value = column[2 * row]
        if value == -np.inf:
            whole[row] = 0
        else:
            whole[row] = 1 + (int((value * 0.5 - least) * factor) if value < np.inf else steps)


def scale_objectives(
    objectives: Array, scores: Scores, slots: Array, faults: Array, first: int, last: int
) -> None:
    scale_column(objectives, len(slots), FIRST_STEPS, scores.makespan)
    scale_column(objectives[1:], len(slots), SECOND_STEPS, scores.energy)
    for row in range(len(slots)):
        slots[row] = row
    for index in range(len(objectives)):
        if objectives[index] != objectives[index]:
            note_fault(faults, BAD_NUMBER, index // 2)
