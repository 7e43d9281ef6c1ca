"""Label an axis of working time with round clock times. The closed hours are folded away."""

from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.shifts import DAY, Calendar
from gpu_dpa.units import moment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SECOND = timedelta(seconds=1)
STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 14400, 21600, 43200)  # in seconds
MOST_TICKS, MOST_FOLDS = 14, 200
FOLD: dict[str, Any] = {"color": "0.35", "linewidth": 0.7, "linestyle": (0, (4, 2)), "zorder": 0.8}


def show_clock(ax: "Axes", units: DisplayUnits) -> None:
    if units.shifts:
        first, last = np.maximum(ax.get_xlim(), 0) * units.seconds
        folds = units.calendar.closings(first, last)
        for fold in folds if len(folds) <= MOST_FOLDS else ():
            ax.axvline(fold / units.seconds, **FOLD)
        places = _in_shifts(units.calendar, first, last, folds) / units.seconds
        ticks, closes = units.clocks(places, begins=True), units.clocks(places)
    else:
        ticks = closes = _round_times(*map(units.clock, ax.get_xlim()))
        places = (
            np.array([(tick - units.clock(0)).total_seconds() for tick in ticks]) / units.seconds
        )
    pattern = "%H:%M:%S" if any(tick.second for tick in ticks) else "%H:%M"
    labels = [
        # A break within a day shows both of its ends.
        f"{close:{pattern}}/" * bool(close < tick and close.date() == tick.date() and place > 0)
        + f"{tick:{pattern}}"
        + f"\n{tick:%a %d %b}" * (before is None or before.date() != tick.date())
        for before, tick, close, place in zip([None, *ticks], ticks, closes, places, strict=False)
    ]
    ax.set_xticks(places, labels)


def _round_times(first: datetime, last: datetime) -> list[datetime]:
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=4, maxticks=10)
    ticks = [moment(dates.num2date(tick)) for tick in locator.tick_values(first, last + SECOND)]
    return [tick for tick in ticks if first <= tick <= last]


def _in_shifts(calendar: Calendar, first: float, last: float, folds: np.ndarray) -> np.ndarray:
    """Where shifts begin, and round times between those, as far as their labels have room."""
    room = (last - first) / MOST_TICKS
    step = next((step for step in STEPS if step >= room), DAY * np.ceil(room / DAY))
    midnight = (datetime.combine(calendar.start, time()) - calendar.start).total_seconds()
    since, until = (calendar.clock([first, last]) - midnight) / step
    rounds = calendar.working(midnight + step * np.arange(np.ceil(since), until))
    places: list[float] = []
    for place in (*[first] * (first in rounds or first == 0), *folds, *rounds):
        if first <= place < last and all(abs(place - other) >= 0.8 * room for other in places):
            places.append(place)
    return np.sort(places)
