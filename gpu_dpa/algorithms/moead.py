"""MOEA/D (Zhang and Li, 2007), with the limits on mating and replacement of Li and Zhang, 2009."""

from collections.abc import Callable

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Needs
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.rival import Rival, mating_for
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.start import START_STEPS, fill_start
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Tables
from gpu_dpa.steps.fixed_point import FixedPoint

NEIGHBOURS = 20
LOCAL_MATING = round(0.9 * steps.CERTAIN)


class Moead(Rival):
    """Subproblem i keeps its schedule in slot i. The external population holds the answer."""

    step_types = (
        *(*START_STEPS, steps.CopyIndividuals, steps.Survive),
        *(steps.UpdateArchive, steps.Mate, steps.FindReplacements, steps.ApplyReplacements),
    )

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        super().__init__(backend, fixed, settings)
        size = self.size
        self.mating = mating_for(settings, min(NEIGHBOURS, size), LOCAL_MATING)
        self.subproblems = backend.upload(np.arange(size, dtype=np.int32))
        self.replacements = backend.zeros(2 * steps.MOST_REPLACED * size, np.int32)
        self.ranked = RankedPopulation(backend, self.pool.scores, (), range(size, 4 * size), size)
        self.children = self.decoding(self.ranked.slots[size:])

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        return Needs(4 * population, cls.start_words(shape, population, settings))

    def start(self, out_of_time: Callable[[], bool]) -> None:
        run, size, pool, external = self.backend.run, self.size, self.pool, self.ranked
        fill_start(self, size, self.start_for(self.settings), out_of_time)
        run(steps.CopyIndividuals(self.tables, pool.genes, self.subproblems, external.slots[:size]))
        self.decode(self.decoding(external.slots[:size]))
        external.sort()
        # Subproblems weigh the makespan more and more, so the slowest schedule goes to the first.
        makespans = self.backend.download(pool.scores.makespan[size : 2 * size])
        slowest_first = (size + np.argsort(-makespans, kind="stable")).astype(np.int32)
        everyone = external.ranking._replace(
            front_size=self.backend.upload(np.array([size], np.int32))
        )
        sources = self.backend.upload(slowest_first), everyone
        run(steps.UpdateArchive(self.tables, pool.genes, pool.scores, *sources, self.subproblems))

    def advance(self, generation: int, progress: float) -> None:
        run = self.backend.run
        tables = self.tables
        genes = self.pool.genes
        scores = self.pool.scores
        draws, size = steps.Draws(self.settings.seed, generation), self.size
        external, children = self.ranked, self.children.slots
        contest = children, self.replacements, size, self.mating.neighbours

        run(steps.Mate(tables, genes, draws, self.mating, self.subproblems, size, children, size))
        self.decode(self.children)
        run(steps.FindReplacements(scores, draws, external.slots, external.ranking, *contest))
        run(steps.ApplyReplacements(tables, genes, scores, *contest))
        external.sort()
