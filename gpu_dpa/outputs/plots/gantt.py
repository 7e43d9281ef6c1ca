"""A Gantt chart for each factory, with speeds in colour and the critical path outlined.

Set-ups are grey. A due date is a mark on the row of its job's last machine.
"""

from collections.abc import Collection
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots import lettering
from gpu_dpa.outputs.plots.canvas import axes_or_new, show_clock
from gpu_dpa.result import Result, Schedule
from gpu_dpa.timetable import FactoryTimetable, late_jobs, timetables_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Palette = dict[float, Any]  # a colour for each speed

BAR = 0.78  # of a row's height
GAP = 1.4  # rows above each factory, for its name
CRITICAL, SETUP, DUE, LATE = "#d7191c", "0.72", "#1d2730", "#e66101"
FONT_SIZE = 6.5
MOST_IN_A_LEGEND, MOST_TICKS = 8, 130


def size_for(instance: Instance, factory: int | None = None) -> tuple[float, float]:
    rows = (instance.machines + GAP) * (instance.factories if factory is None else 1)
    return 9 if instance.jobs <= 50 else 12, min(1.4 + 0.2 * rows, 20)


def plot_gantt(
    result: Result,
    schedule: Schedule | None = None,
    *,
    factory: int | None = None,
    start: datetime | str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a schedule of the result, by default the knee: every factory, or one by its index.

    With `start`, the clock at time 0, it shows clock times. The instance must name its time unit.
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
    ax, timetables = axes_or_new(ax, size_for(instance, factory)), timetables_of(instance, schedule)
    factories, jobs, machines = names_of(instance)
    tops = [GAP + index * (instance.machines + GAP) for index in range(len(shown))]
    style = lettering.verbatim([*factories, *jobs, *machines, instance.name])

    below = 0 if instance.due_dates is None else 0.3  # rows, for their marks
    ax.set(
        xlim=(0, 1.005 * schedule.makespan or 1),
        ylim=(tops[-1] + instance.machines - 0.4 + below, -0.4),
    )
    ax.set(xlabel="" if start else units.time_label("time"), ylabel="machine")
    if start:
        show_clock(ax, units)
    stride = -(-len(shown) * instance.machines // MOST_TICKS)
    ticks = np.add.outer(tops, range(0, instance.machines, stride)).ravel()
    ax.set_yticks(ticks, machines[::stride] * len(shown), fontsize=8, **style)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    figures = f"makespan {units.time(schedule.makespan)}, energy {units.energy(schedule.energy)}"
    ax.set_title(f"{instance.name}: {figures}", loc="left", pad=24, **style)

    palette, late = _palette(instance), late_jobs(timetables)
    for index, top in zip(shown, tops, strict=True):
        timetable, name = timetables[index], factories[index]
        name = name if instance.factory_names else f"Factory {name}"
        count = f"{len(timetable.jobs)} job{'s' * (len(timetable.jobs) != 1)}"
        caption = f"{name}: {count}, ends at {units.end(timetable.finish)}"
        ax.text(0, top - 0.65, caption, fontsize=9, va="bottom", **style)
        if timetable.jobs:
            _draw_bars(ax, timetable, top, palette)
            _draw_due_dates(ax, timetable, top, late)
            _name_bars(ax, timetable, top, palette, [jobs[job] for job in timetable.jobs], style)
    _legend(ax, palette, instance, late)
    return ax


def _palette(instance: Instance) -> Palette:
    from matplotlib import colormaps

    speeds = np.unique(instance.speeds).tolist()
    return dict(
        zip(
            speeds,
            map(tuple, colormaps["YlGnBu"](np.linspace(0.14, 0.88, len(speeds)))),
            strict=True,
        )
    )


def _draw_bars(ax: "Axes", timetable: FactoryTimetable, top: float, palette: Palette) -> None:
    from matplotlib.collections import PolyCollection

    def boxes(start: np.ndarray, end: np.ndarray, height: float) -> np.ndarray:
        middle = np.broadcast_to(top + np.arange(end.shape[1]), end.shape)
        up = middle[..., None] + np.array([-1, 1, 1, -1]) * height / 2
        return np.stack([np.stack([start, start, end, end], axis=-1), up], axis=-1)

    corners = boxes(timetable.start, timetable.end, BAR)
    crowded = len(timetable.jobs) > 40
    fills = [palette[speed] for speed in timetable.speed[timetable.visits].tolist()]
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
    if (is_set_up := timetable.setup_end > timetable.setup_start).any():
        setups = boxes(timetable.setup_start, timetable.setup_end, BAR / 2)[is_set_up]
        ax.add_collection(PolyCollection(list(setups), facecolors=SETUP, linewidths=0, zorder=0.9))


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


def _name_bars(
    ax: "Axes", timetable: FactoryTimetable, top: float, palette: Palette, names: list[str],
    style: dict[str, Any],
) -> None:  # fmt: skip
    """Only where the name fits."""
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi  # in points
    if height / abs(np.diff(ax.get_ylim())[0]) < FONT_SIZE:
        return
    needs = np.array([sum(0.66 if char.isascii() else 1.05 for char in name) for name in names])
    room = (timetable.end - timetable.start) * width / ax.get_xlim()[1]
    for cell in map(tuple, np.argwhere(room > (needs[:, None] + 0.2) * FONT_SIZE)):
        is_dark = np.dot(palette[timetable.speed[cell]][:3], (0.3, 0.6, 0.1)) < 0.55
        ax.text(
            (timetable.start[cell] + timetable.end[cell]) / 2, top + cell[1], names[cell[0]],
            ha="center",
            va="center_baseline", fontsize=FONT_SIZE, color="white" if is_dark else "black",
            in_layout=False, **style,
        )  # fmt: skip


def _legend(ax: "Axes", palette: Palette, instance: Instance, late: Collection[int]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    speeds = list(palette)
    places = np.unique(np.linspace(0, len(speeds) - 1, MOST_IN_A_LEGEND).round().astype(int))
    handles: list[Any] = [
        Patch(color=palette[speeds[at]], label=f"speed {speeds[at]:g}") for at in places
    ]
    handles.append(Patch(facecolor="none", edgecolor=CRITICAL, label="critical path"))
    if instance.setup_times is not None:
        handles.append(Patch(color=SETUP, label="set-up"))
    marks = [(DUE, "due date")] * (instance.due_dates is not None) + [(LATE, "missed")] * bool(late)
    for colour, label in marks:
        handles.append(
            Line2D([], [], color=colour, marker="^", markersize=4, linestyle="", label=label)
        )
    ax.legend(
        handles=handles, ncols=len(handles), loc="lower left", bbox_to_anchor=(0, 1), frameon=False,
        fontsize=8, borderaxespad=0, borderpad=0.1, handlelength=1.4, columnspacing=1.4,
    )  # fmt: skip
