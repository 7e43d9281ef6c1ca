"""From a search's candidates to the front that the user sees."""

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.result import Schedule
from gpu_dpa.run.objectives import found_objectives
from gpu_dpa.run.thinning import cover, thin
from gpu_dpa.shop_rules import is_late
from gpu_dpa.validation import read_only


def final_front(
    backend: Backend, instance: Instance, found: Candidates, settings: Settings
) -> tuple[tuple[Schedule, ...], bool | None]:
    """Score the candidates in the user's own numbers, and choose among the best.

    Also tell whether they meet the due dates, if there are any. If none does, the choice is among
    those of least tardiness.
    """
    searched = len(found.order)
    if settings.warm_start:
        found = found.joined(settings.warm_start)
    objectives, tardiness = found_objectives(backend, instance, found)
    all_late = bool(is_late(tardiness, objectives[:, 0]).all())
    excused = tardiness.min() if all_late else 0
    admitted = np.flatnonzero(~is_late(tardiness - excused, objectives[:, 0]))
    rows = admitted[non_dominated(objectives[admitted])]
    front = objectives[rows]
    if settings.deadline:
        rows = rows[[max(0, int((front[:, 0] <= settings.deadline).sum()) - 1)]]
    elif settings.front_size:
        protected = cover(front, objectives[admitted[admitted >= searched]])
        fits = len(protected) <= settings.front_size
        rows = rows[thin(front, settings.front_size, protected if fits else ())]
    schedules = tuple(
        Schedule(
            makespan=float(objectives[row, 0]),
            energy=float(objectives[row, 1]),
            sequences=found.sequences(row, instance.factories),
            speed_levels=read_only(found.speed[row].copy()),
        )
        for row in rows
    )
    return schedules, None if instance.due_dates is None else not all_late


def non_dominated(objectives: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows of the front, by rising makespan. Of equal rows, the first stays."""
    rows = np.lexsort((objectives[:, 1], objectives[:, 0]))
    energy = objectives[rows, 1]
    least_before = np.minimum.accumulate(np.concatenate([[np.inf], energy[:-1]]))
    return np.compress(energy < least_before, rows)
