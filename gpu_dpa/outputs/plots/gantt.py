"""A Gantt chart for each factory, with its jobs named and the critical path outlined.

Set-ups are grey, blocked time is dotted amber, and outages are hatched. A due date is a mark on the
row of its job's last machine.
"""

from collections.abc import Collection
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots import lettering
from gpu_dpa.outputs.plots.bar_names import length_of, name_bars, shared_start
from gpu_dpa.outputs.plots.canvas import axes_or_new
from gpu_dpa.outputs.plots.clock_axis import FOLD, show_clock
from gpu_dpa.outputs.plots.colouring import Colouring, colouring_of
from gpu_dpa.result import Result, Schedule
from gpu_dpa.shop_rules import Floats
from gpu_dpa.timetable import FactoryTimetable, late_jobs, timetables_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Window = tuple[float | str | datetime | None, float | str | datetime | None]

BAR = 0.78  # of a row's height
GAP = 1.4  # rows above each factory, for its name
CRITICAL, SETUP, DUE, LATE = "#d7191c", "0.72", "#1d2730", "#e66101"
BLOCKED = "#f2c14e"
DOWN: dict[str, Any] = {
    "facecolor": "#ffffffaa",
    "edgecolor": DUE,
    "hatch": "//",
    "linewidth": 0.5,
}
REPLANNED: dict[str, Any] = {"color": "#7b3294", "linewidth": 1.2}
MOST_TICKS = 130
ROW, TALLEST, WIDEST, JOB_WIDTH = 0.2, 20, 30, 0.3  # in inches


def size_for(instance: Instance, factory: int | None = None) -> tuple[float, float]:
    """Long names stand upright, so they need taller rows."""
    rows = (instance.machines + GAP) * (instance.factories if factory is None else 1)
    width, row = 9 if instance.jobs <= 50 else 12, ROW
    if instance.job_names:
        width = min(max(width, round(JOB_WIDTH * instance.jobs / instance.factories)), WIDEST)
        row = min(max(row, 0.115 * max(map(length_of, instance.job_names))), 4 * ROW)
    return width, min(1.4 + row * rows, TALLEST)


def plot_gantt(
    result: Result,
    schedule: Schedule | None = None,
    *,
    factory: int | None = None,
    start: datetime | str | None = None,
    colour: str = "speed",
    window: Window = (None, None),
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a schedule of the result, by default the knee: every factory, or one by its index.

    Args:
        start: the clock at time 0, where the instance has none. It must name its time unit.
        colour: `"speed"`, `"family"` or `"lateness"`.
        window: the first and the last time to show: numbers, clock times, or whole days.
    """
    if not isinstance(result, Result) or schedule not in (None, *result.front):
        raise InputError("plot_gantt takes a Result, and one of the schedules of its front")
    instance, schedule = result.instance, schedule or result.pick()
    units = DisplayUnits.of(instance, start)
    shown = (
        range(instance.factories)
        if factory is None
        else [whole_number("factory", factory, 0, instance.factories - 1)]
    )
    timetables, limits = (
        timetables_of(instance, schedule),
        limits_of(window, units, schedule.makespan),
    )
    late = late_jobs(timetables)
    colouring, ax = (
        colouring_of(instance, colour, late),
        axes_or_new(ax, size_for(instance, factory)),
    )
    factories, jobs, machines = (
        list(map(lettering.printable, each)) for each in names_of(instance)
    )
    tops = [GAP + index * (instance.machines + GAP) for index in range(len(shown))]
    style = lettering.verbatim([*factories, *jobs, *machines, instance.name])

    below = 0 if instance.due_dates is None else 0.3  # rows, for their marks
    ax.set(xlim=limits, ylim=(tops[-1] + instance.machines - 0.4 + below, -0.4))
    ax.set(xlabel="" if units.start else units.time_label("time"), ylabel="machine")
    if units.start:
        show_clock(ax, units)
    stride = -(-len(shown) * instance.machines // MOST_TICKS)
    ticks = np.add.outer(tops, range(0, instance.machines, stride)).ravel()
    ax.set_yticks(ticks, machines[::stride] * len(shown), fontsize=8, **style)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    figures = f"makespan {units.time(schedule.makespan)}, energy {units.energy(schedule.energy)}"
    ax.set_title(f"{lettering.printable(instance.name)}: {figures}", loc="left", pad=24, **style)

    for index, top in zip(shown, tops, strict=True):
        timetable, name = timetables[index], factories[index]
        name = name if instance.factory_names else f"Factory {name}"
        count = f"{len(timetable.jobs)} job{'s' * (len(timetable.jobs) != 1)}"
        caption = f"{name}: {count}, ends at {units.end(timetable.finish)}"
        if timetable.jobs:
            colours = colouring.of(timetable, instance.speeds)
            _draw_bars(ax, timetable, top, colours)
            _draw_due_dates(ax, timetable, top, late)
            if name_bars(ax, timetable, top, BAR, colours, jobs, style):
                caption += f". Short names leave out {shared_start(jobs)}"
        for _, machine, since, until in timetable.outages:
            ax.broken_barh([(since, until - since)], (top + machine - 0.5, 1), **DOWN)
        ax.text(limits[0], top - 0.65, caption, fontsize=9, va="bottom", **style)
    if instance.begun:
        ax.axvline(instance.begun.at, **REPLANNED)
    _legend(ax, colouring, instance, late)
    return ax


def limits_of(window: Window, units: DisplayUnits, makespan: float) -> tuple[float, float]:
    if not isinstance(window, tuple | list) or len(window) != 2:
        raise InputError("window must be two times, of which either may be None")
    first = 0 if window[0] is None else units.parse_edge(window[0], ends=False)
    last = (
        1.005 * makespan or 1
        if window[1] is None
        else units.parse_edge(window[1], ends=True, after=first)
    )
    if not 0 <= first < last < np.inf:
        raise InputError(
            f"the window holds no working time: the work ends at {units.end(makespan)}"
        )
    return first, last


def _draw_bars(ax: "Axes", timetable: FactoryTimetable, top: float, colours: Floats) -> None:
    from matplotlib.collections import PolyCollection

    def boxes(start: np.ndarray, end: np.ndarray, height: float) -> np.ndarray:
        middle = np.broadcast_to(top + np.arange(end.shape[1]), end.shape)
        up = middle[..., None] + np.array([-1, 1, 1, -1]) * height / 2
        return np.stack([np.stack([start, start, end, end], axis=-1), up], axis=-1)

    corners = boxes(timetable.start, timetable.end, BAR)
    crowded = len(timetable.jobs) > 40
    fills = colours[timetable.visits]
    bars = PolyCollection(list(corners[timetable.visits]), facecolors=fills, edgecolors="0.3")
    bars.set_linewidth(0.15 if crowded else 0.35)
    path = PolyCollection(
        [corners[cell] for cell in timetable.critical_path()],
        facecolors="none",
        edgecolors=CRITICAL,
    )
    path.set_linewidth(0.7 if crowded else 1.2)
    ax.add_collection(bars)
    ax.add_collection(path)
    if (is_set_up := timetable.setup_time > 0).any():
        setups = boxes(timetable.setup_start, timetable.setup_end, BAR / 2)[is_set_up]
        ax.add_collection(PolyCollection(list(setups), facecolors=SETUP, linewidths=0, zorder=0.9))
    if (blocks := timetable.leaves > timetable.end).any():
        held = boxes(timetable.end, timetable.leaves, BAR / 2)[blocks]
        ax.add_collection(
            PolyCollection(list(held), facecolors=BLOCKED, hatch="..", linewidths=0, zorder=0.9)
        )


def _draw_due_dates(
    ax: "Axes", timetable: FactoryTimetable, top: float, late: Collection[int]
) -> None:
    """A line under the bars leads from each job's end to its due date."""
    from matplotlib.collections import LineCollection

    if not (dated := np.flatnonzero(np.isfinite(timetable.due))).size:
        return
    colours = [LATE if timetable.jobs[position] in late else DUE for position in dated]
    due, ends = timetable.due[dated], timetable.end[dated].max(axis=1)
    rows = top + timetable.last_machine[dated] + 0.5
    lines = np.stack(
        [np.column_stack([ends, rows - 0.1]), np.column_stack([due, rows + 0.1])], axis=1
    )
    ax.add_collection(LineCollection(list(lines), colors=colours, linewidths=0.5), autolim=False)
    ax.scatter(due, rows + 0.1, s=16, c=colours, marker="^", linewidths=0, zorder=3)


def _legend(ax: "Axes", colouring: Colouring, instance: Instance, late: Collection[int]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles: list[Any] = [
        Patch(facecolor=tuple(colour), edgecolor="0.3", linewidth=0.35, label=label)
        for label, colour in colouring.legend()
    ]
    handles.append(Patch(facecolor="none", edgecolor=CRITICAL, label="critical path"))
    if instance.setup_times is not None:
        handles.append(Patch(color=SETUP, label="set-up"))
    if instance.blocking is not None:
        handles.append(Patch(facecolor=BLOCKED, hatch="..", label="blocked"))
    marks = [(DUE, "due date")] * (instance.due_dates is not None) + [(LATE, "missed")] * bool(late)
    for colour, label in marks:
        handles.append(
            Line2D([], [], color=colour, marker="^", markersize=4, linestyle="", label=label)
        )
    if instance.shifts:
        handles.append(Line2D([], [], label="closed hours", **FOLD))
    if instance.begun:
        handles.append(Line2D([], [], label="replanned", **REPLANNED))
        handles += [Patch(label="down", **DOWN)] * bool(instance.begun.outages)
    most = round(1.15 * ax.bbox.width / ax.figure.dpi)  # in a row
    if len(handles) > most:
        ax.set_title(
            ax.get_title("left"), loc="left", pad=36, **lettering.verbatim([instance.name])
        )
    legend = ax.legend(
        handles=handles, ncols=min(len(handles), most) or 1,
        loc="lower left", bbox_to_anchor=(0, 1), frameon=False,
        fontsize=8, borderaxespad=0, borderpad=0.1, handlelength=1.4, columnspacing=1.4,
    )  # fmt: skip
    lettering.keep_verbatim(legend)
