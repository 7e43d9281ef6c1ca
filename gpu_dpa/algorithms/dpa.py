"""DPA, the paper's dual-population algorithm. docs/dpa.md maps its terms to these names."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm, Needs
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.start import START_STEPS, dneh_words, fill_start
from gpu_dpa.backends import Backend
from gpu_dpa.errors import one_of
from gpu_dpa.instance import Instance
from gpu_dpa.steps.arrays import Array, Tables
from gpu_dpa.steps.fixed_point import FixedPoint

STRATEGIES = (
    "hybrid-start",
    "dual-population",
    "guide-factor",
    "local-search",
    "speed-adjustment",
    "dynamic-sizes",
)
FIRST_GUIDE, LAST_GUIDE = 0.2, 0.8
ADJUST_SPEEDS_AFTER = 0.9
ADJUSTING_COST = 6  # a generation that adjusts speeds takes up to this many times as long


class Dpa(Algorithm):
    step_types = (
        *START_STEPS,
        steps.Dneh,
        steps.Breed,
        steps.AdjustSpeeds,
        steps.Resize,
        steps.Survive,
    )

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        super().__init__(backend, fixed, settings)
        size = self.size
        self.uses = set(STRATEGIES) - set(settings.without)
        # The population, best first, and then room for two children of each individual.
        self.ranked = RankedPopulation(
            backend, self.pool.scores, range(size), range(size, 3 * size), size
        )
        self.children = self.decoding(self.ranked.slots[size:])
        self.elite = backend.upload(np.array([size // 2], np.int32))
        self.resize = steps.Resize(self.ranked.ranking, self.elite, size)

    @classmethod
    def complete(cls, settings: Settings, instance: Instance) -> Settings:
        without = {one_of("strategy", name, STRATEGIES) for name in settings.without}
        settings = super().complete(replace(settings, without=()), instance)
        return replace(settings, without=tuple(name for name in STRATEGIES if name in without))

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        return Needs(3 * population, dneh_words(shape, population // 4))

    def steps_in_use(self) -> set[type]:
        needs = {
            steps.Dneh: {"hybrid-start"},
            steps.AdjustSpeeds: {"speed-adjustment"},
            steps.Resize: {"dual-population", "dynamic-sizes"},
        }
        return {each for each in self.step_types if needs.get(each, set()) <= self.uses}

    def start(self, out_of_time: Callable[[], bool]) -> None:
        fill_start(self, self.size, "dpa" if "hybrid-start" in self.uses else "random", out_of_time)
        self.decode(self.decoding(self.ranked.slots[: self.size]))
        self.ranked.sort()

    def advance(self, generation: int, progress: float) -> None:
        run, tables, genes = self.backend.run, self.tables, self.pool.genes
        draws, policy = steps.Draws(self.settings.seed, generation), self._policy(progress)

        combined = self.ranked.slots, self.elite, self.size
        run(steps.Breed(tables, genes, self.pool.scores, draws, policy, *combined))
        if progress > ADJUST_SPEEDS_AFTER and "speed-adjustment" in self.uses:
            run(steps.AdjustSpeeds(tables, genes, draws, self.children.slots))
        self.decode(self.children)
        self.ranked.sort()
        if policy.dual and "dynamic-sizes" in self.uses:
            run(self.resize)

    def next_cost(self, last_progress: float, progress: float) -> float:
        begins_adjusting = last_progress <= ADJUST_SPEEDS_AFTER < progress
        return super().next_cost(last_progress, progress) * (
            ADJUSTING_COST if begins_adjusting else 1
        )

    def state(self) -> dict[str, Array]:
        return super().state() | {"elite": self.elite}

    def _policy(self, progress: float) -> steps.Policy:
        share = progress if "guide-factor" in self.uses else 0.5
        guide = round((FIRST_GUIDE + (LAST_GUIDE - FIRST_GUIDE) * share) * steps.CERTAIN)
        return steps.Policy(guide, "dual-population" in self.uses, "local-search" in self.uses)
