"""What the two searches of `dpa-plus` share: an archive, warm starts, and immigrants.

Their pool holds the first schedules, the population, a warm start, the rest of the archive, and a
harbour for immigrants, in that order. Any slots of a search's own come last.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm, refuse_ablation
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.plus.first_schedules import FIRST_SCHEDULES
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.steps.arrays import Array
from gpu_dpa.steps.fixed_point import FixedPoint

FRONT_SIZE = 200
# Among many points a poor one is soon dominated, so the archive is thinned only at the end.
ARCHIVE_FACTOR = 4
IMMIGRANTS = 16  # the most that an island takes at an exchange


def most_immigrants(population: int, settings: Settings) -> int:
    return min(IMMIGRANTS, population) if settings.island_count > 1 else 0


def archive_slots(population: int, settings: Settings) -> int:
    points = ARCHIVE_FACTOR * max(FRONT_SIZE, settings.front_size or 0)
    archive = max(points // settings.island_count, FRONT_SIZE) + population
    slots = FIRST_SCHEDULES + population + _earlier(settings) + archive
    return slots + most_immigrants(population, settings)


def _earlier(settings: Settings) -> int:
    return len(settings.warm_start.order) if settings.warm_start else 0


class ArchiveSearch(Algorithm):
    """Newcomers take the places of the archive's worst members."""

    fills_the_device = True

    def __init__(
        self, backend: Backend, fixed: FixedPoint, settings: Settings, island: int = 0
    ) -> None:
        super().__init__(backend, fixed, settings)
        first, slots = FIRST_SCHEDULES + self.size, archive_slots(self.size, settings)
        self.earlier = range(first, first + _earlier(settings))
        self.harbour = range(slots - most_immigrants(self.size, settings), slots)
        filled, empty = (
            [*range(FIRST_SCHEDULES), *self.earlier],
            range(self.earlier.stop, self.harbour.start),
        )
        self.ranked = RankedPopulation(backend, self.pool.scores, filled, empty)

    @classmethod
    def complete(cls, settings: Settings, instance: Instance) -> Settings:
        refuse_ablation(settings)
        cls.check_parameters(settings)
        if settings.evaluations and settings.evaluations < settings.island_count:
            raise InputError(f"{settings.island_count} islands need at least as many evaluations")
        generations = (
            settings.generations
            if settings.has_budget
            else cls.usual_generations(instance, settings.goal)
        )
        front_size = settings.front_size or max(FRONT_SIZE, _earlier(settings))
        return replace(settings, generations=generations, front_size=front_size)

    @classmethod
    @abstractmethod
    def usual_generations(cls, instance: Instance, objective: str) -> int: ...

    def open_archive(self) -> None:
        """With the first schedules, and any warm start."""
        if self.settings.warm_start:
            self.pool.upload(self.settings.warm_start, self.earlier.start)
        self.decode(self.decoding(self.ranked.slots[: FIRST_SCHEDULES + len(self.earlier)]))
        self.ranked.sort()

    def add_to_archive(self, slots: Array) -> None:
        places = self.ranked.slots[-len(slots) :]
        self.backend.run(steps.CopyIndividuals(self.tables, self.pool.genes, slots, places))
        self.decode(self.decoding(places))
        self.ranked.sort()

    def welcome(self, immigrants: Candidates) -> None:
        """Add schedules from other islands to the archive."""
        self.pool.upload(immigrants, self.harbour.start)
        slots = np.array(self.harbour[: len(immigrants.order)], np.int32)
        self.add_to_archive(self.backend.upload(slots))
