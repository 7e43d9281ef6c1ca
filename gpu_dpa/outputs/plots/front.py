"""Fronts of makespan, or of another objective, against energy."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.objective import MAKESPAN
from gpu_dpa.outputs.plots.canvas import (
    axes_or_new,
    colours,
    common_objective,
    common_units,
    dress,
    labelled,
    name_lines,
)
from gpu_dpa.outputs.plots.clock_axis import show_clock
from gpu_dpa.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D


def plot_front(
    results: Result | Iterable[Result],
    *,
    labels: Sequence[str] | None = None,
    start: datetime | str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one result's front, or several over each other, on `ax` or in a new figure.

    Energy is in kWh if the instance names its units. With `start`, the clock at time 0, makespans
    are shown as the times at which the work ends.
    """
    series, ax = labelled(results, labels), axes_or_new(ax)
    units, objective = common_units(series, start), common_objective(series)
    fronts = [result.objectives * (1, units.energy_factor) for _, result in series]
    name_lines(ax, draw_fronts(ax, fronts, size=3 if max(map(len, fronts)) > 30 else 5), series)
    ax.set(xlabel=units.time_label(objective), ylabel=units.energy_label("energy"))
    if units.start and objective == MAKESPAN:
        ax.set_xlabel("end of the work")
        show_clock(ax, units)
    return ax


def draw_fronts(ax: "Axes", fronts: Sequence[NDArray[np.float64]], size: float) -> list["Line2D"]:
    dress(ax, "makespan", "energy")
    lines = []
    for index, (points, colour, marker) in enumerate(
        zip(fronts, colours(len(fronts)), cycle("os^Dv"))
    ):
        style = {
            "color": colour,
            "markersize": size,
            "markeredgewidth": 0,
            "zorder": 3 - index / 100,
        }
        lines += ax.plot(*points.T, marker, **style)  # type: ignore[arg-type]
    return lines
