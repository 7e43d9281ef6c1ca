"""A Gantt chart as pages to pin up: one for each day and factory."""

from collections.abc import Iterator
from datetime import time, timedelta
from functools import partial
from typing import TYPE_CHECKING

from gpu_dpa.errors import InputError
from gpu_dpa.instance import names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots import lettering
from gpu_dpa.outputs.plots.gantt import Window, limits_of, plot_gantt
from gpu_dpa.result import Result, Schedule
from gpu_dpa.shifts import end_of_the_night

if TYPE_CHECKING:
    from matplotlib.figure import Figure

A4 = (11.69, 8.27)  # on its side, in inches
MARGIN = 0.25  # inches, which a printer leaves blank
MOST_PAGES = 500


def gantt_pages(
    result: Result,
    schedule: Schedule,
    units: DisplayUnits,
    factory: int | None,
    colour: str,
    window: Window,
) -> Iterator["Figure"]:
    """There must be a start. A day on which the shop is closed has no page.

    A night shift stays whole, on the page of the day on which it begins.
    """
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    first, last = limits_of(window, units, schedule.makespan)
    names, until = names_of(result.instance)[0], min(last, schedule.makespan)
    factories = range(len(names)) if factory is None else [factory]
    dawn_of, begins = partial(end_of_the_night, units.shifts), units.clock(first, begins=True)
    day = begins.date() - timedelta(begins < dawn_of(begins.date()))
    days = max((units.clock(until).date() - day).days + 1, 1)
    if days * len(factories) > MOST_PAGES:
        raise InputError(f"{days:,} days are too many pages: choose some with --from and --to")
    for date in (day + timedelta(number) for number in range(days)):
        opens, closes = (units.time_at(dawn_of(date + timedelta(each))) for each in (0, 1))
        limits = max(opens, first), closes if window[1] is None else min(closes, last)
        for index in factories if limits[0] < limits[1] and (opens < until or date == day) else ():
            figure = Figure(figsize=A4, layout=ConstrainedLayoutEngine(h_pad=MARGIN, w_pad=MARGIN))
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
            title = f"{lettering.printable(name)}, {date:%A %d %B %Y}"
            if (dawn := dawn_of(date + timedelta(1))).time() > time():
                title += f", until {dawn:%H:%M} the next day"
            figure.suptitle(title, fontsize=15, **lettering.verbatim([title]))
            yield figure
