"""Plan again from a moment of a plan that is being followed.

    shop      takes over what the new orders do not say again, and checks that it is the same shop
    orders    matches the orders by name, and joins those that had begun to the new instance
    past      times the work that had begun, with the machines that are down
    old_plan  carries the old plan over, as the search's start

`run/remainder.py` then searches among the jobs that have not begun.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import Notes
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.waits import broken_limits
from gpu_dpa.replanning.old_plan import carried_over
from gpu_dpa.replanning.orders import matched
from gpu_dpa.replanning.past import Down, outages_at, with_past
from gpu_dpa.replanning.shop import check_past_shifts, in_the_same_shop
from gpu_dpa.result import Result, ResultSource, Schedule, result_for, sources_in
from gpu_dpa.solver import solve
from gpu_dpa.timetable import timetables_of


class Prepared(NamedTuple):
    old_plan: Result  # of the new instance, with one schedule
    notes: Notes  # on what has changed


def replan(
    result: ResultSource,
    instance: Instance,
    *,
    at: float | datetime | str,
    schedule: Schedule | None = None,
    down: Iterable[str | Sequence[Any]] = (),
    **search: Any,
) -> Result:
    """Keep what has begun of a result's schedule, and plan the rest of the new instance again.

    Orders are matched by name, and may be new, changed or gone. The answer covers all of them, from
    time 0, and can be replanned in turn. [Replanning](replanning.md) has the rules.

    Args:
        instance: the orders as they stand now.
        at: from when: a time in the instance's unit, or a clock time.
        schedule: the one of the result that was being followed; its knee if absent.
        down: the machines that are down, each as `(factory, machine, until)`, by name.
        search: any arguments of `solve`. The objective is the result's if absent.

    >>> import gpu_dpa
    >>> shop = gpu_dpa.read("20_5_2")
    >>> old = gpu_dpa.solve(shop, backend="cpu", generations=10, seed=1)
    >>> new = replan(old, shop, at=100, down=[("1", "3", 160)], backend="cpu", generations=10)
    >>> [jobs[0] for jobs in new.pick().sequences] == [jobs[0] for jobs in old.pick().sequences]
    True
    """
    earlier = result_for(None, result)
    if schedule not in (None, *earlier.front):
        raise InputError("schedule must be one of the result's front")
    objective = search.pop("objective", earlier.objective)
    old_plan, notes = prepared(
        earlier, schedule or earlier.pick(), checked_instance(instance), at, down, objective
    )
    for caution in notes.cautions:
        warnings.warn(caution, stacklevel=2)
    if search.get("algorithm", DEFAULT_ALGORITHM) == DEFAULT_ALGORITHM:
        search["warm_start"] = [old_plan, *sources_in(search.get("warm_start") or ())]
    return solve(old_plan.instance, objective=objective, **search)


def prepared(
    earlier: Result,
    schedule: Schedule,
    instance: Instance,
    at: float | datetime | str,
    down: Iterable[Down],
    objective: str,
) -> Prepared:
    old, notes = earlier.instance, Notes()
    if instance.begun:
        raise InputError("the new instance is itself replanned: give the orders as they stand now")
    new = in_the_same_shop(old, instance, notes)
    units, last = DisplayUnits.of(new), old.begun.at if old.begun else 0
    now = units.parse_time(at, "--at", after=last)
    if not last <= now < float("inf"):
        raise InputError(
            f"--at must not be before {units.end(last, begins=True)}, when this plan begins"
        )
    for shifts in {
        old.shifts,
        new.shifts,
    }:  # a time may have passed by the one, and not by the other
        check_past_shifts(
            old, new, replace(units, shifts=shifts).parse_time(at, "--at", after=last)
        )
    notes.say(f"the new plan holds from {units.end(now, begins=True)}")
    parts = timetables_of(old, schedule)
    match = matched(old, parts, new, now, notes)
    outages = outages_at(old, units, now, down, notes)
    whole = with_past(match, parts, now, outages)
    if units.start:  # a weekday that has just passed is read as that of the next week
        ends = f"after the old plan ends, at {units.end(schedule.makespan)}: is the day right?"
        if now > schedule.makespan:
            notes.caution(f"--at is {ends}")
        elif any(each.start == now and each.end > schedule.makespan for each in outages):
            notes.caution(f"a machine is down until {ends}")
    old_plan = carried_over(whole, match, parts, objective)
    if broken := broken_limits(whole, timetables_of(whole, old_plan.front[0])):
        notes.caution(broken)
    return Prepared(old_plan, notes)
