"""Hold a result's figures to its schedules, which are rebuilt with none of the search's code."""

import math
from collections.abc import Iterator
from itertools import pairwise

from gpu_dpa import timetable
from gpu_dpa.formats.options import listed
from gpu_dpa.instance import names_of
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.result import Result

TOLERANCE = 1e-9


def faults_in(result: Result) -> Iterator[str]:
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
