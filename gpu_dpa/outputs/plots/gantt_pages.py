"""A Gantt chart as pages to pin up: one for each day and factory."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING

from gpu_dpa.errors import InputError
from gpu_dpa.instance import names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots import lettering
from gpu_dpa.outputs.plots.gantt import Window, limits_of, plot_gantt
from gpu_dpa.result import Result, Schedule
from gpu_dpa.shifts import seconds_of_day

if TYPE_CHECKING:
    from matplotlib.figure import Figure

A4 = (11.69, 8.27)  # on its side, in inches
MOST_PAGES = 500


def _turn_of_the_day(units: DisplayUnits) -> timedelta:
    """When the last night shift ends, so that it stays on one page. Otherwise it is midnight."""
    hours = (map(seconds_of_day, times) for _, *times in units.shifts or () if all(times))
    return timedelta(seconds=max((ends for begins, ends in hours if ends <= begins), default=0))


def gantt_pages(
    result: Result,
    schedule: Schedule,
    units: DisplayUnits,
    factory: int | None,
    colour: str,
    window: Window,
) -> Iterator["Figure"]:
    """There must be a start. A day on which the shop is closed has no page."""
    from matplotlib.figure import Figure

    first, last = limits_of(window, units, schedule.makespan)
    names, until = names_of(result.instance)[0], min(last, schedule.makespan)
    factories = range(len(names)) if factory is None else [factory]
    turn = _turn_of_the_day(units)
    day = datetime.combine(units.clock(first, begins=True) - turn, time()) + turn
    days = max((units.clock(until) - day).days + 1, 1)
    if days * len(factories) > MOST_PAGES:
        raise InputError(f"{days:,} days are too many pages: choose some with --from and --to")
    for dawn in (day + timedelta(number) for number in range(days)):
        opens, closes = (units.time_at(dawn + timedelta(each)) for each in (0, 1))
        limits = max(opens, first), closes if window[1] is None else min(closes, last)
        for index in factories if limits[0] < limits[1] and (opens < until or dawn == day) else ():
            figure = Figure(figsize=A4, layout="constrained")
            plot_gantt(
                result,
                schedule,
                factory=index,
                start=units.start,
                colour=colour,
                window=limits,
                ax=figure.subplots(),
            )
            name = names[index] if result.instance.factory_names else f"Factory {names[index]}"
            title = f"{lettering.printable(name)}, {dawn:%A %d %B %Y}"
            title += f", {dawn:%H:%M} to {dawn:%H:%M} the next day" if turn else ""
            figure.suptitle(title, fontsize=15, **lettering.verbatim([title]))
            yield figure
