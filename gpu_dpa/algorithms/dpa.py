"""DPA, the paper's dual-population algorithm. docs/dpa.md maps its terms to these names."""

from dataclasses import replace

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm, Needs
from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.algorithms.start import dneh_words, fill_start
from gpu_dpa.arrays import Tables
from gpu_dpa.backends import Backend
from gpu_dpa.budget import Budget
from gpu_dpa.candidates import Candidates
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.fixed_point import FixedPoint
from gpu_dpa.instance import Instance
from gpu_dpa.settings import Settings

STRATEGIES = (
    "hybrid-start",
    "dual-population",
    "guide-factor",
    "local-search",
    "speed-adjustment",
    "dynamic-sizes",
)
GENERATIONS = 200
FIRST_GUIDE, LAST_GUIDE = 0.2, 0.8
ADJUST_SPEEDS_AFTER = 0.9


class Dpa(Algorithm):
    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        super().__init__(backend, fixed, settings)
        size = self.size
        self.uses = set(STRATEGIES) - set(settings.without)
        self.pool = Pool(backend, self.tables, 3 * size)
        # The population, best first, and then room for two children of each individual.
        self.slots = backend.upload(np.arange(3 * size, dtype=np.int32))
        self.children = self.slots[size:]
        self.elite = backend.upload(np.array([size // 2], np.int32))
        self.ranking = steps.Ranking(backend.zeros(3 * size, np.int32), backend.zeros(2, np.int64))
        # A back end has nothing to prepare for a step that it has just run, so these are kept.
        genes, scores = self.pool.genes, self.pool.scores
        self.decode_children = steps.Decode(self.tables, genes, scores, self.children)
        self.survive = steps.Survive(scores, self.slots, self.ranking, size)
        self.resize = steps.Resize(self.ranking, self.elite, size)

    @staticmethod
    def complete(settings: Settings, instance: Instance) -> Settings:
        if settings.deadline or settings.warm_start:
            raise InputError(
                "dpa takes no deadline and no warm start: choose the algorithm dpa-plus"
            )
        without = {one_of("strategy", name, STRATEGIES) for name in settings.without}
        unbounded = settings.generations is None and settings.time_limit is None
        return replace(
            settings,
            generations=GENERATIONS if unbounded else settings.generations,
            without=tuple(name for name in STRATEGIES if name in without),
        )

    @staticmethod
    def needs(shape: Tables, population: int, settings: Settings) -> Needs:
        scratch = 2 * (shape.operations + shape.jobs) + shape.factories
        return Needs(3 * population, dneh_words(shape, population // 4), scratch)

    def start(self, budget: Budget) -> None:
        run, genes, scores = self.backend.run, self.pool.genes, self.pool.scores
        part = self.size // 4 if "hybrid-start" in self.uses else 0
        fill_start(self, genes, self.size, part, budget)
        population = self.slots[: self.size]
        run(steps.Decode(self.tables, genes, scores, population))
        run(steps.Survive(scores, population, self.ranking, self.size))

    def advance(self, generation: int, progress: float) -> None:
        run, tables, genes, scores = (
            self.backend.run,
            self.tables,
            self.pool.genes,
            self.pool.scores,
        )
        draws, policy = steps.Draws(self.settings.seed, generation), self._policy(progress)

        run(steps.Breed(tables, genes, scores, draws, policy, self.slots, self.elite, self.size))
        if progress > ADJUST_SPEEDS_AFTER and "speed-adjustment" in self.uses:
            run(steps.AdjustSpeeds(tables, genes, draws, self.children))
        run(self.decode_children)
        run(self.survive)
        if policy.dual and "dynamic-sizes" in self.uses:
            run(self.resize)

    def best(self) -> Candidates:
        _, front_size = self.backend.download(self.ranking.tally).tolist()
        return self.pool.download(self.slots[: min(front_size, self.size)])

    def evaluations(self) -> int:
        turned_away, _ = self.backend.download(self.ranking.tally).tolist()
        return self.size + int(turned_away)

    def _policy(self, progress: float) -> steps.Policy:
        along = progress if "guide-factor" in self.uses else 0.5
        guide = round((FIRST_GUIDE + (LAST_GUIDE - FIRST_GUIDE) * along) * steps.CERTAIN)
        return steps.Policy(guide, "dual-population" in self.uses, "local-search" in self.uses)
