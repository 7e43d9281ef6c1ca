"""Hold a result's figures to its schedules, which are rebuilt with none of the search's code."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gpu_dpa import timetable
from gpu_dpa.begun import is_before
from gpu_dpa.formats.options import listed
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.result import Result

TOLERANCE = 1e-9


def clashes(instance: Instance, parts: list[timetable.FactoryTimetable]) -> Iterator[str]:
    """Work that had begun has stored times, which may break the rules of the shop."""
    factories, jobs, machines = names_of(instance)
    for factory, part in enumerate(parts):
        ends = part.end * part.visits
        job_ready = np.pad(np.maximum.accumulate(ends, axis=1), ((0, 0), (1, 0)))[:, :-1]
        free = np.take_along_axis(ends, part.above, axis=0) * (part.above >= 0)
        is_down = np.zeros(ends.shape, bool)
        for _, machine, since, until in part.outages:
            for start in (part.start[:, machine], part.setup_start[:, machine]):
                is_down[:, machine] |= is_before(since, start) & is_before(start, until)
        for trouble, is_broken in {
            "its last operation has ended": is_before(part.start, job_ready),
            "the machine is free": is_before(part.setup_start, free),
            "its set-up has ended": is_before(part.start, part.setup_end),
            "the machine is back up": is_down,
        }.items():
            for position, machine in np.argwhere(is_broken & part.visits)[:1]:
                yield (
                    f"job {jobs[part.jobs[position]]} starts on {machines[machine]} of "
                    f"{factories[factory]} before {trouble}"
                )


def faults_in(result: Result) -> Iterator[str]:
    if result.instance.begun:
        yield from clashes(
            result.instance, timetable.timetables_of(result.instance, result.front[0])
        )
    for number, schedule in enumerate(result.front, 1):
        timetables = timetable.timetables_of(result.instance, schedule)
        rebuilt, late = timetable.objectives_of(timetables), timetable.late_jobs(timetables)
        if late and result.due_dates_met:
            names = listed([names_of(result.instance)[1][job] for job in late])
            yield f"due_dates_met is true, but in point {number} these jobs are late: {names}"
        if not late and result.due_dates_met is False:
            yield f"due_dates_met is false, but point {number} meets every due date"
        figures = dict(zip(("makespan", "energy"), rebuilt, strict=True))
        noise = 0.0  # of a difference of two times
        if result.objective != MAKESPAN:
            figures[result.objective] = timetable.weighted_sum(
                result.instance, timetables, result.objective
            )
            noise = TOLERANCE * rebuilt[0] * timetable.weights_of(result.instance).mean()
        for key, true in figures.items():
            stated, least = getattr(schedule, key), noise * (key == result.objective)
            if not math.isclose(stated, true, rel_tol=TOLERANCE, abs_tol=least):
                yield f"point {number} states {key} {stated:.12g}, but has {true:.12g}"
    for number, (one, other) in enumerate(pairwise(result.objectives), 1):
        if not (one[0] < other[0] and one[1] > other[1]):
            yield f"point {number + 1} is not both slower and cheaper than point {number}"
