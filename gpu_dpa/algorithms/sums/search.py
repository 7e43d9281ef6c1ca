"""The loop of `dpa-plus` for tardiness and flow time: each individual anneals at a price."""

from collections import deque
from collections.abc import Callable
from itertools import islice

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Needs, Stored
from gpu_dpa.algorithms.plus.archive import ArchiveSearch, archive_slots
from gpu_dpa.algorithms.plus.dispatch_rules import BY_DUE_DATE, dispatch, orders_for_sums
from gpu_dpa.algorithms.plus.first_schedules import FIRST_SCHEDULES
from gpu_dpa.algorithms.plus.roles import territory_of
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.start import START_STEPS, fill_start
from gpu_dpa.algorithms.sums.plan import Anneal, first_anneals_generations, stretches
from gpu_dpa.algorithms.sums.pricing import ladder_for, tariff_for
from gpu_dpa.algorithms.sums.reordering import beams_pay, exchanges_pay
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.steps import sums
from gpu_dpa.steps.arrays import Array, Rule, Tables
from gpu_dpa.steps.fixed_point import FixedPoint, shape_of, ticks_within
from gpu_dpa.steps.reordering import ExchangeSegments, RebuildWindows

POPULATION, AT_ONE_SPEED = 8, 4
GENERATIONS = 300


class SumSearch(ArchiveSearch):
    start_steps = (steps.Randomise, steps.Dispatch)
    step_types = (
        *(*START_STEPS, steps.Dispatch, steps.CopyIndividuals, steps.Survive),
        *(sums.AssignPrices, sums.AnnealSums, RebuildWindows, ExchangeSegments),
    )

    def __init__(
        self, backend: Backend, fixed: FixedPoint, settings: Settings, island: int = 0
    ) -> None:
        super().__init__(backend, fixed, settings)
        self.summary = summary_of(fixed.tables)
        self.territory = territory_of(island, settings.island_count)
        self.ladder = backend.upload(ladder_for(fixed.tables, self.summary))
        self.tariff = tariff_for(fixed.tables, self.summary)
        self.members = sums.Bidders(
            backend.zeros(self.size, np.float64), FIRST_SCHEDULES, self.size
        )
        self.slots = backend.upload(FIRST_SCHEDULES + np.arange(self.size, dtype=np.int32))
        self.sources = backend.zeros(self.size, np.int32)
        # Under a sum a deadline is a cap, which the tables hold.
        has_deadline = settings.deadline and not settings.objective
        self.deadline = ticks_within(fixed, settings.deadline or 0) if has_deadline else 0
        self.plan = stretches(self.tables)
        if not settings.warm_start:
            self.unrefined_generations = first_anneals_generations(self.tables)

    @classmethod
    def usual_generations(cls, instance: Instance, objective: str) -> int:
        return max(GENERATIONS, 3 * first_anneals_generations(shape_of(instance, objective)))

    @staticmethod
    def population_for(instance: Instance, settings: Settings, backend: Backend) -> int:
        """With one speed the front is short, and a few long anneals find more than many do."""
        usual = POPULATION if instance.levels > 1 else AT_ONE_SPEED
        if not settings.time_limit:
            return usual
        return max(usual, backend.threads or backend.breadth(shape_of(instance)).most)

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        return Needs(archive_slots(population, settings))

    @classmethod
    def steps_for(cls, rules: Rule) -> tuple[type, ...]:
        unused = () if Rule.UNBUFFERED in rules else (ExchangeSegments,)
        return tuple(each for each in cls.step_types if each not in unused)

    def steps_in_use(self) -> set[type]:
        needed: dict[type, bool] = {
            RebuildWindows: beams_pay(self.tables),
            ExchangeSegments: exchanges_pay(self.tables),
        }
        return {each for each in self.step_types if needed.get(each, True)}

    def start(self, out_of_time: Callable[[], bool]) -> None:
        fill_start(self, FIRST_SCHEDULES, "mixed", out_of_time)
        dispatch(self, orders_for_sums(self.fixed.tables, self.summary), out_of_time)
        self.open_archive()
        self._add_slower_schedules()

    def _add_slower_schedules(self) -> None:
        """Dispatch rules use top speed, and a long instance is slow to anneal away from that."""
        genes, members = self.pool.genes, np.arange(self.size, dtype=np.int32)
        self.backend.overwrite(self.sources, BY_DUE_DATE + members % 2)
        self.backend.run(steps.CopyIndividuals(self.tables, genes, self.sources, self.slots))
        levels = members * (self.tables.levels - 1) // self.size
        speed = np.zeros((self.size, genes.stride), np.uint8)
        speed[:, : self.tables.operations] = levels[:, None]
        self.backend.overwrite(genes.speed[FIRST_SCHEDULES : FIRST_SCHEDULES + self.size], speed)
        self.add_to_archive(self.slots)

    def advance(self, generation: int, progress: float) -> None:
        stretch, draws = next(self.plan), steps.Draws(self.settings.seed, generation)
        if stretch.begins:
            self._assign(stretch.anneal, draws)
        run, tables, genes = self.backend.run, self.tables, self.pool.genes
        if stretch.window:
            run(RebuildWindows(tables, genes, draws, self.slots, stretch.window))
        if stretch.exchanges:
            run(ExchangeSegments(tables, genes, draws, self.slots, stretch.exchanges))
        if stretch.annealing:
            how = stretch.annealing, self.tariff, self.ranked.slots
            run(sums.AnnealSums(tables, genes, self.pool.scores, draws, self.members, *how))
        if stretch.ends:
            self.add_to_archive(self.slots)

    def _assign(self, anneal: Anneal, draws: steps.Draws) -> None:
        """With one speed, every long anneal seeks the least sum."""
        run, tables, pool = self.backend.run, self.tables, self.pool
        leaders = int(self.territory.first_place == 0)
        if tables.levels == 1 and anneal.from_best:
            leaders = self.size
        assignment = sums.AssignPrices(
            tables, pool.scores, draws, self.members, self.sources, self.ranked.slots,
            self.ranked.ranking, self.territory, self.ladder, anneal.ladder_chance, anneal.spread,
            anneal.from_best, leaders, anneal.aims, self.deadline,
        )  # fmt: skip
        run(assignment)
        run(steps.CopyIndividuals(tables, pool.genes, self.sources, self.slots))

    def state(self) -> dict[str, Array]:
        return super().state() | {"prices": self.members.price}

    def restore(self, arrays: Stored, generations: int) -> None:
        deque(islice(self.plan, generations), maxlen=0)
        super().restore(arrays, generations)
