"""The convergence history. It is kept on the back end, in the same room however long the run."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import steps
from gpu_dpa.algorithms import Algorithm
from gpu_dpa.result import Convergence
from gpu_dpa.run.indicators import Points, hypervolumes
from gpu_dpa.steps.arrays import LATE, Array

POINTS = 128  # of each front: its ends, and then its least crowded
ROWS = 240
# The generations that are noted: each a fifth later than the last, which reaches past 2**62.
NOTED = tuple(accumulate(range(ROWS - 1), lambda last, _: last + 1 + last // 5, initial=0))
ROW_OF = {generation: row for row, generation in enumerate(NOTED)}
SHAPE = ROWS + 1, 2 + 2 * POINTS
BYTES = 8 * SHAPE[0] * SHAPE[1]


class Moments(NamedTuple):
    """The front at some generations of a run."""

    generations: NDArray[np.int64]
    evaluations: NDArray[np.int64]
    fronts: list[Points]
    seconds: Points | None = None  # known only where the clock was read during the run

    def timed(self, readings: Sequence[tuple[int, float]]) -> "Moments":
        """Between two readings of the clock, generations are taken to be equally long."""
        generations, seconds = np.array(readings).T
        return self._replace(seconds=np.interp(self.generations, generations, seconds))

    def convergence(self) -> Convergence:
        makespan, energy = np.array([front.min(axis=0) for front in self.fronts]).T
        return Convergence(*self[:2], makespan, energy, hypervolumes(self.fronts))


class History:
    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm = algorithm
        self.rows = algorithm.backend.zeros(SHAPE, np.int64)

    def note(self, generation: int) -> None:
        if generation in ROW_OF:
            self._write(ROW_OF[generation])

    def so_far(self, generations: int) -> Array:
        return self.rows[: bisect_right(NOTED, generations)]

    def moments(self, generations: int, present: Points) -> Moments:
        """Up to and including the present, which is after this many generations.

        Moments at which no schedule met the due dates are left out, but for the present one.
        """
        noted = [*(generation for generation in NOTED if generation < generations), generations]
        self._write(len(noted) - 1)
        rows = self._algorithm.backend.download(self.rows[: len(noted)])
        fixed, scores = self._algorithm.fixed, rows[:, 2:].reshape(len(rows), POINTS, 2)
        energy = scores[..., 1] * fixed.units.energy_numerator / fixed.units.energy_denominator
        points = np.dstack([fixed.first_objective(scores[..., 0]), energy])
        fronts = [row[:count] for row, count in zip(points, rows[:, 1], strict=True)]
        is_late = rows[:, 2] >= LATE
        if is_late[-1]:
            fronts[-1], is_late[-1] = present, False
        return Moments(
            np.array(noted)[~is_late], rows[~is_late, 0], list(compress(fronts, ~is_late))
        )

    def _write(self, row: int) -> None:
        run, ranked = self._algorithm, self._algorithm.standings()
        most = min(POINTS, ranked.keep)
        run.backend.run(
            steps.RecordHistory(ranked.scores, ranked.slots, ranked.ranking, most, self.rows[row])
        )


def one_moment(points: Points, generations: int, evaluations: int) -> Convergence:
    """For a front whose history is not known."""
    return Moments(np.array([generations]), np.array([evaluations]), [points]).convergence()
