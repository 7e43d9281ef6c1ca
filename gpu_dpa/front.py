"""From a search's candidates to the front that the user sees."""

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.base import Candidates
from gpu_dpa.arrays import read_only
from gpu_dpa.backends import Backend
from gpu_dpa.evaluation import true_objectives
from gpu_dpa.instance import Instance
from gpu_dpa.result import Schedule


def final_front(backend: Backend, instance: Instance, found: Candidates) -> tuple[Schedule, ...]:
    """Score the candidates in the user's own numbers, and keep those that none dominates."""
    objectives = backend.download(true_objectives(backend, instance, *found))
    return tuple(
        Schedule(
            makespan=float(objectives[row, 0]),
            energy=float(objectives[row, 1]),
            sequences=_sequences(found.order[row], found.factory[row], instance.factories),
            speed_levels=read_only(found.speed[row].copy()),
        )
        for row in non_dominated(objectives)
    )


def non_dominated(objectives: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows of the front, by rising makespan. Of equal rows, the first stays."""
    rows = np.lexsort((objectives[:, 1], objectives[:, 0]))
    energy = objectives[rows, 1]
    least_before = np.minimum.accumulate(np.concatenate([[np.inf], energy[:-1]]))
    return np.compress(energy < least_before, rows)


def _sequences(
    order: NDArray[np.int32], factory: NDArray[np.uint8], factories: int
) -> tuple[tuple[int, ...], ...]:
    by_position = factory[order]
    return tuple(tuple(order[by_position == index].tolist()) for index in range(factories))
