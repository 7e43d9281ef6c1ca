"""BRCE (Huang, Li, Gong, Wang and Wei, 2023): NSGA-II, with local search on an archive."""

from collections.abc import Callable
from dataclasses import replace

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Needs
from gpu_dpa.algorithms.nsga2 import Nsga2, combined_size
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.steps.arrays import Array, Tables
from gpu_dpa.steps.fixed_point import FixedPoint

LEAST_EVALUATIONS, EVALUATIONS_FOR_A_JOB = 20_000, 400
ARCHIVE_FACTOR = 5  # the original's archive has no bound; ours holds so many populations
SAVE_ENERGY_AFTER = 0.9
# Against the last generation. The archive may double in the next, and all of it is the final front.
NEXT_COST, FIRST_SAVING_COST = 7, 12


class Brce(Nsga2):
    step_types = (*Nsga2.step_types, steps.UpdateArchive, steps.SearchArchive, steps.AdjustSpeeds)
    usual_start = "balanced"

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        super().__init__(backend, fixed, settings)
        first, room = combined_size(self.size), ARCHIVE_FACTOR * self.size
        empty = range(first, first + 2 * room)
        self.ranked = RankedPopulation(backend, self.pool.scores, (), empty, room, ranks_all=True)
        self.members = self.ranked.slots[:room]
        self.candidates = self.decoding(self.ranked.slots[room:])
        front = self.parents, self.combined.ranking, self.candidates.slots[: self.size]
        self.archive_update = steps.UpdateArchive(
            self.tables, self.pool.genes, self.pool.scores, *front
        )

    @classmethod
    def complete(cls, settings: Settings, instance: Instance) -> Settings:
        if not settings.has_budget:
            usual = max(LEAST_EVALUATIONS, EVALUATIONS_FOR_A_JOB * instance.jobs)
            settings = replace(settings, evaluations=max(usual, settings.population or 0))
        return super().complete(settings, instance)

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        slots = combined_size(population) + 2 * ARCHIVE_FACTOR * population
        return Needs(slots, cls.start_words(shape, population, settings))

    def most_evaluations(self) -> int:
        return (1 + 2 * ARCHIVE_FACTOR) * self.size

    def start(self, out_of_time: Callable[[], bool]) -> None:
        super().start(out_of_time)
        self._update_archive()

    def advance(self, generation: int, progress: float) -> None:
        super().advance(generation, progress)
        self._update_archive()
        draws = steps.Draws(self.settings.seed, -generation)
        self._search_archive(draws, slowing=False)
        if progress > SAVE_ENERGY_AFTER:
            self._search_archive(draws, slowing=True)

    def next_cost(self, last_progress: float, progress: float) -> float:
        return FIRST_SAVING_COST if last_progress <= SAVE_ENERGY_AFTER < progress else NEXT_COST

    def state(self) -> dict[str, Array]:
        return super().state() | self.combined.state("family")  # as checkpoints name it

    def _update_archive(self) -> None:
        self.backend.run(self.archive_update)
        self.ranked.sort()

    def _search_archive(self, draws: steps.Draws, *, slowing: bool) -> None:
        """Each member has a child, by a move or else by slowing down. The front of all stays."""
        run, tables, genes = self.backend.run, self.tables, self.pool.genes
        archive = self.ranked.ranking, self.members, self.candidates.slots
        run(
            steps.SearchArchive(tables, genes, self.pool.scores, draws, *archive, moves=not slowing)
        )
        if slowing:
            run(steps.AdjustSpeeds(tables, genes, draws, self.candidates.slots, steps.CERTAIN))
        self.decode(self.candidates)
        self.ranked.sort()
