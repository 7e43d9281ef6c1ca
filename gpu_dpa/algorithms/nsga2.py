"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), on which SPEA2 and BRCE build."""

from collections.abc import Callable

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Needs
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.rival import Rival, mating_for
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.start import START_STEPS, fill_start
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Tables
from gpu_dpa.steps.fixed_point import FixedPoint


def combined_size(population: int) -> int:
    """Parents, and their children, which come in pairs."""
    return 2 * population + population % 2


class Nsga2(Rival):
    step_types: tuple[type, ...] = (*START_STEPS, steps.Mate, steps.Survive)

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        super().__init__(backend, fixed, settings)
        size, self.mating = self.size, mating_for(settings)
        self.combined = RankedPopulation(
            backend, self.pool.scores, range(size), range(size, combined_size(size)), size
        )
        self.parents = self.combined.slots[:size]
        self.children = self.decoding(self.combined.slots[size:])
        self.ranked = self.combined

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        return Needs(combined_size(population), cls.start_words(shape, population, settings))

    def start(self, out_of_time: Callable[[], bool]) -> None:
        fill_start(self, self.size, self.start_for(self.settings), out_of_time)
        self.decode(self.decoding(self.parents))
        self.combined.sort()

    def advance(self, generation: int, progress: float) -> None:
        draws, size = steps.Draws(self.settings.seed, generation), self.size
        places = self.parents, size, self.children.slots, size
        self.backend.run(steps.Mate(self.tables, self.pool.genes, draws, self.mating, *places))
        self.decode(self.children)
        self.combined.sort()
