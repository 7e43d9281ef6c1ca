"""The colours of a Gantt chart's bars: by speed, by family or by lateness."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.instance import Instance, family_labels
from gpu_dpa.outputs.plots.lettering import printable
from gpu_dpa.timetable import FactoryTimetable

KINDS = ("speed", "family", "lateness")
ON_TIME, LATE = "#b7dcef", "#f59b57"
MOST_IN_A_LEGEND = 12


class Colouring(NamedTuple):
    kind: str
    labels: list[str]
    colours: NDArray[np.float64]  # (labels, 3)
    of_job: NDArray[np.intp]  # the label of each job, unless speeds give them

    def of(self, timetable: FactoryTimetable, speeds: NDArray[np.float64]) -> NDArray[np.float64]:
        """(its jobs, machines, 3)."""
        if self.kind == "speed":
            return self.colours[np.searchsorted(np.unique(speeds), timetable.speed)]
        own = self.of_job[list(timetable.jobs), None]
        return self.colours[np.broadcast_to(own, timetable.speed.shape)]

    def legend(self) -> list[tuple[str, NDArray[np.float64]]]:
        """Many speeds are a scale, of which a sample will do. Many families are not."""
        if self.kind == "family" and len(self.labels) > MOST_IN_A_LEGEND:
            return []
        most = 8 if self.kind == "speed" else MOST_IN_A_LEGEND
        places = np.unique(np.linspace(0, len(self.labels) - 1, most).round().astype(int))
        return [(self.labels[place], self.colours[place]) for place in places]


def colouring_of(instance: Instance, kind: str, late: Collection[int]) -> Colouring:
    from matplotlib import colormaps, colors

    if one_of("colour", kind, KINDS) == "speed":
        speeds = np.unique(instance.speeds)
        scale = colormaps["YlGnBu"](np.linspace(0.14, 0.88, len(speeds)))[:, :3]
        return Colouring(
            kind, [f"speed {speed:g}" for speed in speeds], scale, np.zeros(0, np.intp)
        )
    if kind == "lateness":
        if instance.due_dates is None:
            raise InputError(
                f"{instance.name!r} has no due dates, so there is no lateness to colour"
            )
        is_late = np.isin(np.arange(instance.jobs), list(late)).astype(np.intp)
        return Colouring(
            kind, ["on time", "late"], colors.to_rgba_array([ON_TIME, LATE])[:, :3], is_late
        )
    if instance.families is None:
        raise InputError(f"{instance.name!r} has no families to colour: read it with --families")
    labels = list(map(printable, family_labels(instance)))
    hexes = family_colours(labels)
    return Colouring(kind, labels, colors.to_rgba_array(hexes)[:, :3], instance.families)


def family_colours(labels: Collection[str]) -> list[str]:
    """Families that are all named after colours get those, since any others would mislead."""
    if all(label.lower() in NAMED for label in labels):
        return [NAMED[label.lower()] for label in labels]
    return [DISTINCT[index % len(DISTINCT)] for index in range(len(labels))]


DISTINCT = (
    "#8dd3c7", "#fdb462", "#bebada", "#fb8072", "#80b1d3", "#b3de69",
    "#fccde5", "#ffed6f", "#bc80bd", "#ccebc5", "#d9b38c", "#6a8fb5",
)  # fmt: skip
NAMED = {
    "white": "#fafafa", "yellow": "#ffe45c", "orange": "#fdae4b", "red": "#ee7268",
    "pink": "#f7b6d2", "purple": "#a98bd1", "blue": "#6ea8dc", "green": "#7cc47f",
    "brown": "#a9805b", "beige": "#e8dcc0", "silver": "#dcdcdc", "grey": "#989898",
    "gray": "#989898", "black": "#333333",
}  # fmt: skip
