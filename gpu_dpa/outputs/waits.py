"""Waits that are longer than their limits: after a breakdown, or by the clock."""

from collections.abc import Callable

import numpy as np

from gpu_dpa.formats.options import listed
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.result import Schedule
from gpu_dpa.shop_rules import Floats, is_late
from gpu_dpa.timetable import FactoryTimetable, next_starts, timetables_of


def broken_limits(instance: Instance, parts: list[FactoryTimetable]) -> str | None:
    """Only work that had begun before a replanning can break one."""
    orders = _past_limits(instance, parts, lambda end, start: start - end)
    return orders and f"work that had begun cannot keep its limit on waiting: {orders}"


def long_waits(instance: Instance, schedule: Schedule, units: DisplayUnits) -> str | None:
    """All that a timetable's reader should know of them."""
    if instance.max_waits is None:
        return None
    parts = timetables_of(instance, schedule)
    broken = broken_limits(instance, parts)
    found = (
        broken and f"{broken[0].upper()}{broken[1:]}.",
        _over_closed_hours(instance, parts, units),
    )
    return " ".join(filter(None, found)) or None


def _over_closed_hours(
    instance: Instance, parts: list[FactoryTimetable], units: DisplayUnits
) -> str | None:
    if not units.shifts:
        return None

    def by_the_clock(end: Floats, start: Floats) -> Floats:
        clock, seconds = units.calendar.clock, units.seconds
        wait = (clock(start * seconds, begins=True) - clock(end * seconds)) / seconds
        return np.where(is_late(wait - (start - end), start), wait, 0)

    orders = _past_limits(instance, parts, by_the_clock)
    return orders and (
        "Limits on waiting count working time, and by the clock these orders wait longer, through "
        f"closed hours: {orders}."
    )


def _past_limits(
    instance: Instance, parts: list[FactoryTimetable], wait_of: Callable[[Floats, Floats], Floats]
) -> str | None:
    if instance.max_waits is None:
        return None
    (_, jobs, machines), found = names_of(instance), list[str]()
    for limits, part in zip(instance.max_waits, parts, strict=True):
        waits = wait_of(part.end, next_starts(part.visits, part.start, part.end))
        has_next = part.visits & (np.arange(instance.machines) < part.last_machine[:, None])
        cells = np.argwhere(has_next & is_late(waits - limits, part.finish))
        found += (f"{jobs[part.jobs[at]]} after {machines[machine]}" for at, machine in cells)
    return listed(found) or None
