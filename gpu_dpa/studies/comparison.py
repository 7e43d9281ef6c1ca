"""Score a study's runs, and set its entries side by side in tables."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.run.indicators import REFERENCE_IN_WORDS, hypervolume_and_igd
from gpu_dpa.studies import statistics
from gpu_dpa.studies.store import Record
from gpu_dpa.studies.tables import Best, ReportTable

HYPERVOLUME, IGD = range(2)
Floats = NDArray[np.float64]


class Cell(NamedTuple):
    """One entry on one instance."""

    records: list[Record]
    scores: Floats  # (runs, 2): hypervolume and IGD+


class Comparison:
    def __init__(self, entries: tuple[str, ...], records: dict[str, list[list[Record]]]) -> None:
        """`records` has, by instance, the runs of each entry. Runs that failed are absent."""
        self.entries = entries
        self.rows = {name: _scored(row) for name, row in records.items() if any(row)}

    def summary(self, indicator: int, of_runs: Callable[[Floats], float]) -> Floats:
        """(instances, entries), with NaN where an entry has no run."""
        return np.array(
            [
                [of_runs(cell.scores[:, indicator]) if cell.records else np.nan for cell in row]
                for row in self.rows.values()
            ]
        )

    def blocks(self, indicator: int) -> Floats:
        """What the tests rank: instances' means or, with a single instance, its runs."""
        scores = self.summary(indicator, np.mean)
        if len(self.rows) == 1:
            [row] = self.rows.values()
            runs = min(len(cell.records) for cell in row)
            scores = np.column_stack([cell.scores[:runs, indicator] for cell in row])
        return scores[~np.isnan(scores).any(axis=1)] * (1 if indicator == HYPERVOLUME else -1)

    def tables(self) -> list[ReportTable]:
        mean, spread = (self.summary(HYPERVOLUME, of_runs) for of_runs in (np.mean, _deviation))
        tables = [
            self._by_instance(
                "hypervolume",
                f"Mean hypervolume (Ave), {REFERENCE_IN_WORDS}; higher is better",
                mean,
                max,
            ),
            self._by_instance(
                "deviation", "Its standard deviation over its mean (Dev)", spread, min
            ),
            self._by_instance(
                "igd-plus", "Mean IGD+; lower is better", self.summary(IGD, np.mean), min
            ),
        ]
        if len(self.entries) > 1 and len(self.blocks(HYPERVOLUME)) > 1:
            tables += [self._friedman(), self._wilcoxon()]
        return tables

    def every_run(self) -> ReportTable:
        header = (
            "instance",
            "entry",
            "run",
            "hypervolume",
            "igd_plus",
            "points",
            "evaluations",
            "seconds",
        )
        rows = [
            [instance, entry, run.label, *scores.tolist(), len(run.objectives), *run[2:]]
            for instance, row in self.rows.items()
            for entry, cell in zip(self.entries, row, strict=True)
            for run, scores in zip(*cell, strict=True)
        ]
        return ReportTable("runs", "Every run", header, rows)

    def _by_instance(
        self, name: str, title: str, values: Floats, best_of: Callable[[list[float]], float]
    ) -> ReportTable:
        rows = []
        for label, row in zip([*self.rows, "Mean"], [*values, values.mean(axis=0)], strict=True):
            best = best_of(row[~np.isnan(row)].tolist() or [np.nan])
            cells = (None if np.isnan(x) else Best(x) if x == best else float(x) for x in row)
            rows.append([label, *cells])
        return ReportTable(name, title, ("Instance", *self.entries), rows)

    def _friedman(self) -> ReportTable:
        rows = []
        for indicator, label in ((HYPERVOLUME, "Hypervolume"), (IGD, "IGD+")):
            ranks, p = statistics.friedman(self.blocks(indicator))
            rows.append([label, *(Best(r) if r == ranks.min() else float(r) for r in ranks), p])
        title = f"Friedman's mean ranks over {self._blocks_in_words()}; 1 is best"
        return ReportTable("friedman", title, ("Indicator", *self.entries, "p"), rows)

    def _wilcoxon(self) -> ReportTable:
        rows = [
            [self.entries[pair.first], self.entries[pair.second], *pair[2:]]
            for pair in statistics.wilcoxon_pairs(self.blocks(HYPERVOLUME))
        ]
        title = f"Wilcoxon's signed-rank test on hypervolume, over {self._blocks_in_words()}"
        header = ("Entry", "Against", "Wins", "Ties", "Losses", "p", "p after Holm")
        return ReportTable("wilcoxon", title, header, rows)

    def _blocks_in_words(self) -> str:
        return f"{len(self.blocks(HYPERVOLUME))} {'runs' if len(self.rows) == 1 else 'instances'}"


def _scored(row: list[list[Record]]) -> list[Cell]:
    scores = hypervolume_and_igd([run.objectives for runs in row for run in runs])
    parts = np.split(scores, np.cumsum(list(map(len, row)))[:-1])
    return list(map(Cell, row, parts))


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1) / values.mean()) if len(values) > 1 and values.any() else np.nan
