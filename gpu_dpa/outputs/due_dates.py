"""Sentences about due dates that are missed."""

import numpy as np

from gpu_dpa.formats.options import listed
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.result import Result
from gpu_dpa.shop_rules import is_late
from gpu_dpa.timetable import late_jobs, timetables_of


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
        f"{listed(jobs)}. The search will seek the least total tardiness."
    )


def missed(result: Result) -> str | None:
    if result.due_dates_met is not False:
        return None
    units, names = DisplayUnits.of(result.instance), names_of(result.instance)[1]
    late = late_jobs(timetables_of(result.instance, result.front[0]))
    jobs = [f"job {names[job]} by {units.time(tardiness)}" for job, tardiness in late.items()]
    return (
        "No schedule was found that meets every due date. This one has the least total tardiness, "
        f"{units.time(sum(late.values()))}. Late: {listed(jobs)}."
    )
