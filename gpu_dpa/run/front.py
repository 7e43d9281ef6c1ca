"""From a search's candidates to the front that the user sees."""

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN, has_hard_dates
from gpu_dpa.result import Schedule
from gpu_dpa.run.objectives import found_objectives
from gpu_dpa.run.thinning import cover, thin
from gpu_dpa.shop_rules import Floats, is_late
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
    goal, measures = settings.goal, found_objectives(backend, instance, found, settings.goal)
    objectives, makespans = measures.against(goal), measures.pairs[:, 0]
    admitted, due_dates_met = np.arange(len(makespans)), None
    if has_hard_dates(goal, instance):
        admitted, due_dates_met = _least_late(measures.tardiness, makespans)
    if settings.deadline and goal != MAKESPAN:
        most = max(settings.deadline, makespans[admitted].min())
        admitted = admitted[makespans[admitted] <= most]
    rows = admitted[non_dominated(objectives[admitted])]
    front = objectives[rows]
    if settings.deadline and goal == MAKESPAN:
        rows = rows[[max(0, int((front[:, 0] <= settings.deadline).sum()) - 1)]]
    elif settings.front_size:
        protected = cover(front, objectives[admitted[admitted >= searched]])
        fits = len(protected) <= settings.front_size
        rows = rows[thin(front, settings.front_size, protected if fits else ())]
    schedules = tuple(
        Schedule(
            makespan=float(makespans[row]),
            energy=float(objectives[row, 1]),
            sequences=found.sequences(row, instance.factories),
            speed_levels=read_only(found.speed[row].copy()),
            **({} if goal == MAKESPAN else {goal: float(objectives[row, 0])}),
        )
        for row in rows
    )
    return schedules, due_dates_met


def _least_late(tardiness: Floats, makespans: Floats) -> tuple[NDArray[np.intp], bool]:
    """The rows that are on time, if any, and otherwise those of the least tardiness."""
    are_met = not is_late(tardiness, makespans).all()
    return np.flatnonzero(
        ~is_late(tardiness - (0 if are_met else tardiness.min()), makespans)
    ), are_met


def non_dominated(objectives: NDArray[np.float64]) -> NDArray[np.intp]:
    """The rows of the front, by rising makespan. Of equal rows, the first stays."""
    rows = np.lexsort((objectives[:, 1], objectives[:, 0]))
    energy = objectives[rows, 1]
    least_before = np.minimum.accumulate(np.concatenate([[np.inf], energy[:-1]]))
    return np.compress(energy < least_before, rows)
