"""Sentences about due dates that are missed."""

import numpy as np

from gpu_dpa.formats.options import listed
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.objective import TARDINESS, in_words
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.result import Result, Schedule
from gpu_dpa.shop_rules import is_late
from gpu_dpa.timetable import late_jobs, timetables_of, weighted_sum


def unreachable(instance: Instance) -> str | None:
    """Name the jobs that are late even alone, at top speed, in the factory that suits them best."""
    if instance.due_dates is None:
        return None
    has_speed = True if instance.has_speed is None else instance.has_speed
    speeds = np.broadcast_to(instance.speeds, instance.processing_power.shape)
    top = speeds.max(axis=2, where=has_speed, initial=instance.speeds.min())
    alone = (instance.times / top[:, None]).sum(axis=2)
    eligible = True if instance.eligible is None else instance.eligible
    soonest = alone.min(axis=0, where=eligible, initial=np.inf)
    if instance.release_dates is not None:
        soonest += instance.release_dates
    units, names, due = DisplayUnits.of(instance), names_of(instance)[1], instance.due_dates
    jobs = [
        f"job {names[job]} (due at {units.time(due[job])}, ends at {units.time(soonest[job])})"
        for job in np.flatnonzero(is_late(soonest - due, soonest))
    ]
    if not jobs:
        return None
    return (
        f"No schedule can meet every due date. Even alone and at top speed, it is too late for "
        f"{listed(jobs)}. The search will seek the least {in_words(TARDINESS, instance)}."
    )


def missed(result: Result, chosen: Schedule | None = None) -> str | None:
    """Name the late jobs of the chosen schedule, or else of the fastest."""
    if result.due_dates_met is not False:
        return None
    units, names = DisplayUnits.of(result.instance), names_of(result.instance)[1]
    timetables = timetables_of(result.instance, chosen or result.front[0])
    late, total = late_jobs(timetables), weighted_sum(result.instance, timetables, TARDINESS)
    jobs = [f"job {names[job]} by {units.time(tardiness)}" for job, tardiness in late.items()]
    is_one = chosen or len(result.front) == 1
    these, which = ("This one has", "") if is_one else ("These have", " in the fastest")
    return (
        f"No schedule was found that meets every due date. {these} the least "
        f"{in_words(TARDINESS, result.instance)}, {units.time(total)}. "
        f"Late{which}: {listed(jobs)}. "
        "To trade lateness against energy, give --objective tardiness."
    )


def late_orders(instance: Instance, schedule: Schedule) -> str | None:
    if instance.due_dates is None:
        return None
    units, names = DisplayUnits.of(instance), names_of(instance)[1]
    late = late_jobs(timetables_of(instance, schedule))
    jobs = [f"{names[job]} by {units.time(tardiness)}" for job, tardiness in late.items()]
    return f"Late: {listed(jobs)}." if late else "Every due date is met."
