"""The plan that was being followed, carried over to the new orders."""

import numpy as np

from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.begun import NEW
from gpu_dpa.instance import Instance
from gpu_dpa.objective import checked_objective
from gpu_dpa.replanning.orders import Match, times_of
from gpu_dpa.replanning.past import nearest_levels
from gpu_dpa.result import Result, Schedule
from gpu_dpa.run.remainder import result_of
from gpu_dpa.timetable import FactoryTimetable


def carried_over(
    whole: Instance, match: Match, parts: list[FactoryTimetable], objective: str
) -> Result:
    """A new order goes where the least work is left, before the first order that is due later."""
    assert whole.begun
    earlier, fixed = whole.begun.earlier_factories, set(whole.begun.jobs)
    levels, sequences = np.zeros((whole.jobs, whole.machines), np.uint8), list[list[int]]()
    for factory, part in enumerate(parts):
        jobs = match.job_of[list(part.jobs)]
        levels[jobs[jobs != NEW]] = nearest_levels(whole, factory, part.speed[jobs != NEW])
        sequences.append(
            [
                job
                for job in jobs.tolist()
                if job != NEW and earlier[job] == factory and job not in fixed
            ]
        )
    levels[whole.begun.jobs] = whole.begun.speed_levels

    times = times_of(whole)
    work = np.where(np.isnan(times).all(axis=2), np.inf, np.nansum(times, axis=2))
    loads = np.array([work[factory, jobs].sum() for factory, jobs in enumerate(sequences)])
    due = np.full(whole.jobs, np.inf) if whole.due_dates is None else whole.due_dates
    for job in np.flatnonzero(np.array(earlier) == NEW).tolist():
        home = int((loads + work[:, job]).argmin())
        is_later = np.append(due[sequences[home]] > due[job], True)
        sequences[home].insert(int(is_later.argmax()), job)
        loads[home] += work[home, job]
        levels[job] = nearest_levels(whole, home, np.full(whole.machines, whole.speeds.max()))
    pairs = zip(whole.begun.sequences, sequences, strict=True)
    schedule = Schedule(0, 0, tuple((*first, *rest) for first, rest in pairs), levels)
    return result_of(
        whole, schedule, Settings("old plan", 0, objective=checked_objective(objective, whole))
    )
