"""Score a study's runs, and set its entries side by side in tables."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.run.indicators import REFERENCE_IN_WORDS, coverage, hypervolume_and_igd, spreads
from gpu_dpa.studies import statistics
from gpu_dpa.studies.store import Record
from gpu_dpa.studies.tables import MARKS, Best, ReportTable, Sample

HYPERVOLUME, IGD, SPREAD, SECONDS = range(4)
NAMES = {HYPERVOLUME: "hypervolume", IGD: "IGD+"}  # of the indicators that are tested
LEGEND = (
    ". Against {control}, by the rank-sum test at 5%: {better} better, {worse} worse, "
    "{same} no significant difference"
)
Floats = NDArray[np.float64]


class Cell(NamedTuple):
    """One entry on one instance."""

    records: list[Record]
    scores: Floats  # (runs, 4): hypervolume, IGD+, spread and seconds; NaN for what is not known


class Comparison:
    def __init__(
        self,
        entries: tuple[str, ...],
        records: dict[str, list[list[Record]]],
        control: str | None,
        objective: str,
    ) -> None:
        """`records` has, by instance, the runs of each entry. Runs that failed are absent."""
        self.entries, self.objective = entries, objective.replace("_", " ")
        self.control = entries.index(control) if control in entries else 0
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
        return scores[~np.isnan(scores).any(axis=1)] * _sign(indicator)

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
                "deviation",
                "Standard deviation of the hypervolume, over its mean (Dev)",
                spread,
                min,
            ),
            self._by_instance(
                "igd-plus", "Mean IGD+; lower is better", self.summary(IGD, np.mean), min
            ),
            self._by_instance(
                "spread", "Mean spread; lower is better", self.summary(SPREAD, np.mean), min
            ),
            self._by_instance(
                "seconds", "Mean seconds of a run", self.summary(SECONDS, np.mean), min
            ),
            self._samples("hypervolume-marks", HYPERVOLUME),
            self._samples("igd-plus-marks", IGD),
        ]
        if len(self.entries) > 1:
            tables.append(self._coverage())
        if self.has_tests():
            tables += [
                self._friedman(),
                self._wilcoxon("wilcoxon", HYPERVOLUME),
                self._wilcoxon("wilcoxon-igd-plus", IGD),
            ]
        return tables

    def _by_instance(
        self, name: str, title: str, values: Floats, best_of: Callable[[list[float]], float]
    ) -> ReportTable:
        rows = []
        for label, row in zip([*self.rows, "Mean"], [*values, values.mean(axis=0)], strict=True):
            best = best_of(row[~np.isnan(row)].tolist() or [np.nan])
            cells = (None if np.isnan(x) else Best(x) if x == best else float(x) for x in row)
            rows.append([label, *cells])
        return ReportTable(name, title, ("Instance", *self.entries), rows, has_footer=True)

    def samples(self, row: list[Cell], indicator: int) -> list[Sample | None]:
        """Of each entry on one instance. Only the indicators of NAMES are tested."""
        sign, runs = _sign(indicator), [cell.scores[:, indicator] for cell in row]
        best = max(sign * own.mean() for own in runs if len(own))

        def sample(index: int, own: Floats) -> Sample:
            is_tested = indicator in NAMES and index != self.control
            test = statistics.rank_sum(sign * own, sign * runs[self.control]) if is_tested else None
            mean = (Best if sign * own.mean() == best else float)(own.mean())
            deviation = float(own.std(ddof=1)) if len(own) > 1 else None
            return Sample(mean, deviation, *test or (None, None))

        return [sample(index, own) if len(own) else None for index, own in enumerate(runs)]

    def against_control(self) -> list[tuple[int, int]]:
        """The control with each other entry, both ways round."""
        others = [index for index in range(len(self.entries)) if index != self.control]
        return [pair for other in others for pair in ((self.control, other), (other, self.control))]

    def has_tests(self) -> bool:
        return len(self.entries) > 1 and len(self.blocks(HYPERVOLUME)) > 1

    def _samples(self, name: str, indicator: int) -> ReportTable:
        cells = [self.samples(row, indicator) for row in self.rows.values()]
        rows: list[list[Any]] = [[label, *own] for label, own in zip(self.rows, cells, strict=True)]
        tallies = [
            Counter(each.verdict for each in own if each) for own in zip(*cells, strict=True)
        ]
        sign = _sign(indicator)
        title = f"Mean {NAMES[indicator]} ± its standard deviation"
        title += f"; {'higher' if sign > 0 else 'lower'} is better"
        if len(self.entries) > 1:
            counts = ["/".join(str(each[verdict]) for verdict in MARKS) for each in tallies]
            counts[self.control] = "control"
            rows.append(["/".join(MARKS.values()), *counts])
            title += LEGEND.format(control=self.entries[self.control], **MARKS)
        return ReportTable(name, title, ("Instance", *self.entries), rows, len(self.entries) > 1)

    def _coverage(self) -> ReportTable:
        pairs = self.against_control()
        values = np.array(
            [[mean_coverage(row[a], row[b]) for a, b in pairs] for row in self.rows.values()]
        )
        rows = []
        for label, row in zip([*self.rows, "Mean"], [*values, values.mean(axis=0)], strict=True):
            reverses = row.reshape(-1, 2)[:, ::-1].ravel()
            cells = (Best(x) if x > y else known(x) for x, y in zip(row, reverses, strict=True))
            rows.append([label, *cells])
        header = (f"C({self.entries[a]}, {self.entries[b]})" for a, b in pairs)
        title = "The C-metric: C(A, B) is the share of B's points that A equals or dominates"
        return ReportTable("coverage", title, ("Instance", *header), rows, has_footer=True)

    def _friedman(self) -> ReportTable:
        rows = []
        for indicator, label in ((HYPERVOLUME, "Hypervolume"), (IGD, "IGD+")):
            ranks, p = statistics.friedman(self.blocks(indicator))
            rows.append([label, *(Best(r) if r == ranks.min() else float(r) for r in ranks), p])
        title = f"Friedman's mean ranks over {self._blocks_in_words()}; 1 is best"
        header, decimals = ("Indicator", *self.entries, "p"), (0, *[2] * len(self.entries), 4)
        return ReportTable("friedman", title, header, rows, decimals=decimals)

    def _wilcoxon(self, name: str, indicator: int) -> ReportTable:
        rows = [
            [self.entries[pair.first], self.entries[pair.second], *pair[2:]]
            for pair in statistics.wilcoxon_pairs(self.blocks(indicator))
        ]
        title = f"Wilcoxon's signed-rank test on {NAMES[indicator]}, over {self._blocks_in_words()}"
        header = ("Entry", "Against", "Wins", "Ties", "Losses", "p", "p after Holm")
        return ReportTable(name, title, header, rows)

    def _blocks_in_words(self) -> str:
        return f"{len(self.blocks(HYPERVOLUME))} {'runs' if len(self.rows) == 1 else 'instances'}"


def _scored(row: list[list[Record]]) -> list[Cell]:
    fronts = [run.objectives for runs in row for run in runs]
    seconds = np.array([run.seconds for runs in row for run in runs], float)
    scores = np.column_stack([hypervolume_and_igd(fronts), spreads(fronts), seconds])
    parts = np.split(scores, np.cumsum(list(map(len, row)))[:-1])
    return list(map(Cell, row, parts))


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1) / values.mean()) if len(values) > 1 and values.any() else np.nan


def mean_coverage(one: Cell, other: Cell) -> float:
    """Over every pair of their runs."""
    shares = [coverage(a.objectives, b.objectives) for a in one.records for b in other.records]
    return float(np.mean(shares)) if shares else np.nan


def _sign(indicator: int) -> int:
    return 1 if indicator == HYPERVOLUME else -1


def known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
