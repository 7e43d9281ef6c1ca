"""Under the makespan, the search for a schedule that is on time, or else for the least tardy."""

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.plus.archive import ArchiveSearch
from gpu_dpa.algorithms.plus.plan import Stage
from gpu_dpa.algorithms.sums.plan import between, sweep_for
from gpu_dpa.steps import sums
from gpu_dpa.steps.arrays import Rule, Tables

REPAIR_STEPS = sums.AssignPrices, sums.AnnealSums, sums.RelaxDates
REPAIRERS = 4  # one for each dispatch rule
REPAIR_HEAT = 1.0, 0.02
REPAIR_EFFORT = 4  # times an explorer's


def repair_slots(shape: Tables) -> int:
    return REPAIRERS if shape.rules & Rule.DUE_DATES else 0


class Repair:
    """Its steps do nothing once the archive is on time, so the host need never know.

    Until then, a few individuals anneal their tardiness at top speed. All others keep to dates that
    the least tardy schedule meets, and so trade makespan against energy with no more tardiness.
    """

    def __init__(self, search: ArchiveSearch) -> None:
        backend, tables, first = search.backend, search.fixed.tables, search.harbour.stop
        self._search, self._sweep = search, sweep_for(tables, with_speeds=False)
        self.slots = backend.upload(np.arange(first, first + REPAIRERS, dtype=np.int32))
        self.dates = backend.upload(tables.due_dates.copy())
        self._members = sums.Bidders(backend.upload(np.ones(REPAIRERS)), first, REPAIRERS)
        self._sources = backend.zeros(REPAIRERS, np.int32)
        self._ladder = backend.upload(np.ones(sums.LADDER))
        self._tariff = sums.Tariff(0.0, 0.0, float(tables.weights.mean()), 0.0, 0.0)

    def keep_dispatched(self) -> None:
        """Copy the first schedules, which the dispatch rules have just made."""
        search = self._search
        search.backend.overwrite(self._sources, np.arange(REPAIRERS, dtype=np.int32))
        search.backend.run(
            steps.CopyIndividuals(search.tables, search.pool.genes, self._sources, self.slots)
        )

    def relax_dates(self) -> None:
        search = self._search
        archive = search.ranked.slots, search.ranked.ranking
        search.backend.run(
            sums.RelaxDates(
                search.tables, search.pool.genes, search.pool.scores, *archive, self.dates
            )
        )

    def advance(self, stage: Stage, draws: steps.Draws) -> None:
        """Beside a generation of the explorers."""
        search, members = self._search, self._members
        run, tables, genes, scores = (
            search.backend.run,
            search.tables,
            search.pool.genes,
            search.pool.scores,
        )
        if stage.start == 0:
            assignment = sums.AssignPrices(
                tables, scores, draws, members, self._sources, search.ranked.slots,
                search.ranked.ranking, steps.Territory(0, 0), self._ladder, steps.CERTAIN,
                spread=0.0, from_best=False, leaders=REPAIRERS,
            )  # fmt: skip
            run(assignment)
            run(steps.CopyIndividuals(tables, genes, self._sources, self.slots))
        sweeps = REPAIR_EFFORT * max(stage.effort, 1) / sums.sweep_effort(tables, self._sweep)
        annealing = between(self._sweep, sweeps, REPAIR_HEAT, stage.start, stage.stop)
        run(
            sums.AnnealSums(
                tables, genes, scores, draws, members, annealing, self._tariff, search.ranked.slots
            )
        )
        if stage.stop == 1:
            search.add_to_archive(self.slots)
