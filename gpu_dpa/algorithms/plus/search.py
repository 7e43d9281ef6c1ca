"""The loop of `dpa-plus`: explorers find orders, and the elite fits speeds to them."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_dpa import plus_steps, steps
from gpu_dpa.algorithms.base import Algorithm, Needs, refuse_ablation
from gpu_dpa.algorithms.plus.gears import make_gears
from gpu_dpa.algorithms.plus.plan import Phase, Stage, default_generations, stages
from gpu_dpa.algorithms.plus.profile import profile_of
from gpu_dpa.algorithms.plus.rates import make_rates
from gpu_dpa.algorithms.plus.recipes import Recipes, Refinement
from gpu_dpa.algorithms.plus.roster import PLACES, has_trade_off, make_roster
from gpu_dpa.algorithms.standings import Standings
from gpu_dpa.algorithms.start import START_STEPS, dneh_words, fill_start
from gpu_dpa.arrays import Array, Tables
from gpu_dpa.backends import Backend
from gpu_dpa.budget import Budget
from gpu_dpa.fixed_point import FixedPoint, finest, ticks_within, to_fixed_point
from gpu_dpa.instance import Instance
from gpu_dpa.settings import Settings

SMALLEST_CREW = 16  # a whole vector for each of two threads
FRONT_SIZE = 200
# Among many points a poor one is soon dominated, so the archive is thinned only at the end.
ARCHIVE_FACTOR = 4
FIRST_SCHEDULES = 16
# The chance that an individual starts from an explorer's order, and not from the archive's.
RECRUITS = {Phase.EXPLORE: 0.4, Phase.RECRUIT: 0.6, Phase.FILL: 0.0}


class Team(NamedTuple):
    crew: plus_steps.Crew
    slots: Array
    roles: Array
    sources: Array


def _has_elite(instance: Instance) -> bool:
    return instance.levels > 1 or has_trade_off(profile_of(to_fixed_point(instance).tables))


class DpaPlus(Algorithm):
    step_types = (
        *(*START_STEPS, steps.Dneh, steps.Transplant, steps.Survive),
        *(plus_steps.Assign, plus_steps.Explore, plus_steps.Refine),
    )

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        super().__init__(backend, finest(fixed), settings)
        self.deadline = ticks_within(self.fixed, settings.deadline) if settings.deadline else None
        profile = profile_of(self.fixed.tables)
        roster = make_roster(profile, self.size, self.deadline)
        rates, scales = make_rates(profile)
        self.gears = backend.upload_all(make_gears(profile, roster.designs))
        self.rates = backend.upload_all(rates)
        self.recipes = Recipes(backend, self.tables, scales)
        self.explorers = self._team(FIRST_SCHEDULES, roster.explorers)
        self.elite = self._team(FIRST_SCHEDULES + len(roster.explorers), roster.elite)
        self.plan = stages(
            self.tables, has_elite=len(roster.elite) > 0, one_deadline=self.deadline is not None
        )
        # The archive. Newcomers take the places of its worst members.
        earlier = len(settings.warm_start.order) if settings.warm_start else 0
        self.earlier = range(FIRST_SCHEDULES + self.size, FIRST_SCHEDULES + self.size + earlier)
        filled = [*range(FIRST_SCHEDULES), *self.earlier]
        empty = range(self.earlier.stop, len(self.pool.genes.order))
        self.standings = Standings(backend, self.pool, filled, empty)

    @classmethod
    def complete(cls, settings: Settings, instance: Instance) -> Settings:
        refuse_ablation(settings)
        generations = settings.generations
        if not settings.has_budget:
            generations = default_generations(
                instance.jobs * instance.machines, has_elite=_has_elite(instance)
            )
        earlier = len(settings.warm_start.order) if settings.warm_start else 0
        front_size = settings.front_size or max(FRONT_SIZE, earlier)
        return replace(settings, generations=generations, front_size=front_size)

    @staticmethod
    def population_for(instance: Instance, settings: Settings, backend: Backend) -> int:
        # The smaller crew, a third or all of the population, is what must fill the device.
        crews = 3 if _has_elite(instance) else 1
        lanes = backend.lanes if settings.time_limit else 0
        return crews * max(SMALLEST_CREW, lanes)

    @staticmethod
    def needs(shape: Tables, population: int, settings: Settings) -> Needs:
        earlier = len(settings.warm_start.order) if settings.warm_start else 0
        archive = ARCHIVE_FACTOR * max(FRONT_SIZE, settings.front_size or 0) + population
        slots = FIRST_SCHEDULES + population + earlier + archive
        gears = len(set(PLACES)) * shape.factories * (shape.operations + shape.jobs)
        words = gears + dneh_words(shape, FIRST_SCHEDULES // 4)
        return Needs(slots, words, 0, plus_steps.refine_words(shape))

    def start(self, budget: Budget) -> None:
        fill_start(self, FIRST_SCHEDULES, FIRST_SCHEDULES // 4, budget)
        if self.settings.warm_start:
            self.pool.upload(self.settings.warm_start, self.earlier.start)
        self.decode(self.decoding(self.standings.slots[: FIRST_SCHEDULES + len(self.earlier)]))
        self.standings.sort()

    def advance(self, generation: int, progress: float) -> None:
        stage, draws = next(self.plan), steps.Draws(self.settings.seed, generation)
        if stage.phase is Phase.EXPLORE:
            self._explore(stage, draws)
            return
        if stage.start == 0 and stage.phase is not Phase.REWORK:
            self._assign(self.elite, RECRUITS[stage.phase], draws)
        self._refine(self.recipes.refinement(stage), draws)
        if stage.stop == 1:
            self._refine(self.recipes.quench(), draws._replace(generation=-generation))
            self._offer(self.elite)

    def state(self) -> dict[str, Array]:
        state = super().state()
        for name, team in (("explorers", self.explorers), ("elite", self.elite)):
            state |= {f"{name}.deadline": team.crew.deadline, f"{name}.gear": team.crew.gear}
        return state

    def skip(self, generations: int) -> None:
        self.plan = islice(self.plan, generations, None)

    def _explore(self, stage: Stage, draws: steps.Draws) -> None:
        run, genes, team = self.backend.run, self.pool.genes, self.explorers
        if stage.start == 0:
            self._assign(team, RECRUITS[stage.phase] if draws.generation > 1 else 0, draws)
        moves, heat = self.recipes.exploration(stage)
        run(plus_steps.Explore(self.tables, self.gears, genes, draws, team.crew, moves, heat))
        self._offer(team)
        if stage.stop == 1:  # the elite will choose among them by makespan
            self.decode(self.decoding(team.slots))

    def _offer(self, team: Team) -> None:
        places = self.standings.slots[-len(team.slots) :]
        self.backend.run(steps.Transplant(self.tables, self.pool.genes, team.slots, places))
        self.decode(self.decoding(places))
        self.standings.sort()

    def _refine(self, how: Refinement, draws: steps.Draws) -> None:
        genes, crew = self.pool.genes, self.elite.crew
        self.backend.run(
            plus_steps.Refine(self.tables, self.gears, self.rates, genes, draws, crew, *how)
        )

    def _assign(self, team: Team, recruits: float, draws: steps.Draws) -> None:
        assign = plus_steps.Assign(
            gears=self.gears,
            scores=self.pool.scores,
            draws=draws,
            crew=team.crew,
            sources=team.sources,
            archive=self.standings.slots,
            ranking=self.standings.ranking,
            explorers=self.explorers.slots,
            explorer_count=len(self.explorers.slots),
            recruits=round(recruits * steps.CERTAIN),
            roles=team.roles,
            size=len(team.slots),
            deadline=-1 if self.deadline is None else self.deadline,
        )
        self.backend.run(assign)
        self.backend.run(steps.Transplant(self.tables, self.pool.genes, team.sources, team.slots))

    def _team(self, first_slot: int, roles: np.ndarray) -> Team:
        deadline, gear, sources = (self.backend.zeros(len(roles), np.int32) for _ in range(3))
        slots = np.arange(first_slot, first_slot + len(roles), dtype=np.int32)
        crew = plus_steps.Crew(deadline, gear, first_slot)
        return Team(crew, self.backend.upload(slots), self.backend.upload(roles), sources)
