"""How each entry's hypervolume grew, on the scale of the whole comparison."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_dpa.run.history import Moments
from gpu_dpa.run.indicators import hypervolumes
from gpu_dpa.studies.comparison import Cell, Comparison, Floats
from gpu_dpa.studies.tables import ReportTable

STEPS = 100
# The clock is not read during a run, so under a time limit its generations stand in for it.
EVALUATIONS, SHARE = "evaluations", "share of the run's generations"


class Curve(NamedTuple):
    effort: Floats
    hypervolume: Floats  # the mean of the runs


class Curves(NamedTuple):
    measure: str  # of effort
    by_instance: dict[str, list[Curve | None]]  # None for an entry with no history

    def table(self, entries: tuple[str, ...]) -> ReportTable:
        rows = [
            [instance, entry, *point]
            for instance, curves in self.by_instance.items()
            for entry, curve in zip(entries, curves, strict=True)
            if curve
            for point in np.column_stack(curve).tolist()
        ]
        effort = "share" if self.measure == SHARE else EVALUATIONS
        return ReportTable(
            "convergence", "Convergence", ("instance", "entry", effort, "hypervolume"), rows
        )


def curves_of(comparison: Comparison, *, is_timed: bool) -> Curves:
    measure = SHARE if is_timed else EVALUATIONS
    return Curves(
        measure, {name: list(_curves(row, measure)) for name, row in comparison.rows.items()}
    )


def _curves(row: list[Cell], measure: str) -> Iterator[Curve | None]:
    """Between two moments of a run, its hypervolume is interpolated. Before the first it is 0."""
    finals = [run.objectives for cell in row for run in cell.records]
    for cell in row:
        histories = [run.moments for run in cell.records if run.moments]
        steps = [
            (_efforts(each, measure), hypervolumes(each.fronts, finals))
            for each in histories
            if each.fronts
        ]
        if not steps or len(histories) < len(cell.records):
            yield None
            continue
        first, last = min(each[0] for each, _ in steps), max(each[-1] for each, _ in steps)
        effort = np.unique(
            first + (last - first) * np.linspace(0, 1, STEPS) ** 2
        )  # early gains are quick
        total = np.sum([np.interp(effort, *each, left=0) for each in steps], axis=0)
        yield Curve(effort, total / len(histories))


def _efforts(moments: Moments, measure: str) -> Floats:
    if measure == EVALUATIONS:
        return moments.evaluations.astype(float)
    return np.asarray(moments.generations / max(moments.generations[-1], 1))
