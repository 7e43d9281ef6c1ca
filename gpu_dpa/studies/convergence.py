"""How each entry's hypervolume grew, on the scale of the whole comparison."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_dpa.run.indicators import hypervolumes
from gpu_dpa.studies.comparison import Cell, Comparison, Floats
from gpu_dpa.studies.tables import ReportTable

STEPS = 100


class Curve(NamedTuple):
    effort: Floats
    hypervolume: Floats  # the mean of the runs


class Curves(NamedTuple):
    measure: str  # of effort: a field of `Moments`
    by_instance: dict[str, list[Curve | None]]  # None for an entry with no history

    def table(self, entries: tuple[str, ...]) -> ReportTable:
        rows = [
            [instance, entry, *point]
            for instance, curves in self.by_instance.items()
            for entry, curve in zip(entries, curves, strict=True)
            if curve
            for point in np.column_stack(curve).tolist()
        ]
        return ReportTable(
            "convergence", "Convergence", ("instance", "entry", self.measure, "hypervolume"), rows
        )


def curves_of(comparison: Comparison) -> Curves:
    runs = (run for row in comparison.rows.values() for cell in row for run in cell.records)
    are_timed = {run.moments.seconds is not None for run in runs if run.moments}
    measure = "seconds" if are_timed == {True} else "evaluations"
    return Curves(
        measure, {name: list(_curves(row, measure)) for name, row in comparison.rows.items()}
    )


def _curves(row: list[Cell], measure: str) -> Iterator[Curve | None]:
    """A curve begins when each of its runs has a front. Between moments it is interpolated."""
    finals = [run.objectives for cell in row for run in cell.records]
    for cell in row:
        histories = [run.moments for run in cell.records if run.moments]
        steps = [
            (getattr(each, measure), hypervolumes(each.fronts, finals))
            for each in histories
            if each.fronts
        ]
        if not steps or len(histories) < len(cell.records):
            yield None
            continue
        first, last = max(each[0] for each, _ in steps), max(each[-1] for each, _ in steps)
        effort = np.unique(
            first + (last - first) * np.linspace(0, 1, STEPS) ** 2
        )  # early gains are quick
        total = np.sum([np.interp(effort, *each) for each in steps], axis=0)
        yield Curve(effort, total / len(histories))
