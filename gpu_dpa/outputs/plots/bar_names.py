"""Write each job's name on its bars: across or upright, whole or without what all names share."""

from collections.abc import Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_dpa.shop_rules import Floats
from gpu_dpa.timetable import FactoryTimetable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZES = (8.0, 6.5, 5.0)  # in points
FEWEST_KEPT = 3  # characters of a name


def shared_start(names: Sequence[str]) -> str:
    columns = zip(*(name[:-FEWEST_KEPT] for name in names), strict=False)
    shared = takewhile(lambda column: len(set(column)) == 1 < len(column), columns)
    return "".join(column[0] for column in shared)


def length_of(name: str) -> float:
    """Roughly, in multiples of the font's size."""
    return 0.2 + sum(0.64 if char.isascii() else 1.05 for char in name)


def name_bars(
    ax: "Axes", timetable: FactoryTimetable, top: float, height: float, colours: Floats,
    names: Sequence[str], style: dict[str, Any],
) -> bool:  # fmt: skip
    """`height` is a bar's, in rows. Return whether any name was shortened."""
    (first, last), cut = ax.get_xlim(), len(shared_start(names))
    across, down = np.array(ax.bbox.size) * 72 / ax.figure.dpi  # in points
    start, end = np.clip(timetable.start, first, last), np.clip(timetable.end, first, last)
    widths, thickness = (
        (end - start) * across / (last - first),
        height * down / np.ptp(ax.get_ylim()),
    )
    is_any_shortened = False
    for cell in map(tuple, np.argwhere(widths >= SIZES[-1]) if thickness >= SIZES[-1] else ()):
        whole = names[timetable.jobs[cell[0]]]
        ways = (
            (name, size, angle)
            for name in (whole, whole[cut:])
            for size in SIZES
            for angle, along, beside in (
                (0, widths[cell], thickness),
                (90, thickness, widths[cell]),
            )
            if size * length_of(name) <= along and size <= beside
        )
        if way := next(ways, None):
            is_any_shortened |= way[0] != whole
            is_dark = np.dot(colours[cell], (0.3, 0.6, 0.1)) < 0.5
            ax.text(
                (start[cell] + end[cell]) / 2, top + cell[1], way[0], fontsize=way[1],
                rotation=way[2], rotation_mode="anchor", ha="center", va="center_baseline",
                color="white" if is_dark else "black", in_layout=False, **style,
            )  # fmt: skip
    return is_any_shortened
