"""The loop of `dpa-plus`: explorers and beams find orders, and the elite fits speeds to them."""

from collections import deque
from collections.abc import Callable
from itertools import islice, tee
from typing import NamedTuple

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Needs, Stored
from gpu_dpa.algorithms.plus.annealing import AnnealingParameters, Refinement
from gpu_dpa.algorithms.plus.archive import ArchiveSearch, archive_slots
from gpu_dpa.algorithms.plus.beam_plan import BeamStage, beam_shape, memory_words
from gpu_dpa.algorithms.plus.beam_search import BEAM_STEPS, BeamSearch
from gpu_dpa.algorithms.plus.dispatch_rules import dispatch, dispatch_orders
from gpu_dpa.algorithms.plus.first_schedules import (
    FIRST_SCHEDULES,
    FIRST_STEPS,
    fill_first_schedules,
    first_step,
    handed_out,
)
from gpu_dpa.algorithms.plus.ladders import ladders_of
from gpu_dpa.algorithms.plus.plan import (
    REVISION,
    Phase,
    Stage,
    can_pace,
    default_generations,
    generations_to_refine,
    is_long,
    is_wide,
    stages,
    strategy_for,
)
from gpu_dpa.algorithms.plus.rates import make_rates
from gpu_dpa.algorithms.plus.roles import PERIOD, PLACES, has_trade_off, make_roles, territory_of
from gpu_dpa.algorithms.plus.speed_profiles import make_profiles
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.start import START_STEPS, dneh_words, fill_start
from gpu_dpa.algorithms.sums.repair import REPAIR_STEPS, REPAIRERS, Repair, repair_slots
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.steps.arrays import MAX_TICKS, Array, Rule, Tables
from gpu_dpa.steps.fixed_point import (
    FixedPoint,
    finest,
    flat_table,
    shape_of,
    ticks_within,
    to_fixed_point,
)

SMALLEST_SUBPOPULATION = 16  # a whole vector for each of two threads
BY_SLOT = "order", "factory", "speed", "makespan", "energy", "last_factory"  # in a checkpoint
# The chance that an individual starts from an explorer's order, and not from the archive's.
EXPLORER_CHANCE = {Phase.EXPLORE: 0.4, Phase.FIT: 0.6, Phase.FILL: 0.0}


class SubpopulationArrays(NamedTuple):
    members: steps.Subpopulation
    slots: Array
    roles: Array
    sources: Array


def _has_elite(instance: Instance) -> bool:
    return instance.levels > 1 or has_trade_off(summary_of(to_fixed_point(instance).tables))


class DpaPlus(ArchiveSearch):
    start_steps = (steps.Randomise, *FIRST_STEPS)
    step_types: tuple[type, ...] = (
        *(*START_STEPS, *FIRST_STEPS, steps.CopyIndividuals, steps.Survive),
        *(steps.Assign, steps.Explore, steps.Compete, steps.PaceMachines, steps.Refine),
        *BEAM_STEPS,
        *REPAIR_STEPS,
    )

    def __init__(
        self, backend: Backend, fixed: FixedPoint, settings: Settings, island: int = 0
    ) -> None:
        super().__init__(backend, finest(fixed), settings)
        self.deadline = ticks_within(self.fixed, settings.deadline) if settings.deadline else None
        self.summary = summary = summary_of(self.fixed.tables)
        shape = beam_shape(self.tables, summary, self.size)
        self.strategy = strategy_for(self.tables, shape, self.size, settings.island_count)
        self.ladders = None
        if can_pace(self.tables):
            self.ladders = backend.upload(flat_table(ladders_of(summary), np.int32))
        self.territory = territory_of(island, settings.island_count)
        share = self.strategy.explorers_share
        roles = make_roles(summary, self.size, share, self.deadline, self.territory)
        self.handed_out = handed_out(self.tables, roles)
        rates, scales = make_rates(summary)
        profiles = make_profiles(summary, roles.specs)
        self.profiles = backend.upload_all(profiles)
        self.rates = backend.upload_all(rates)
        self.annealing = AnnealingParameters(backend, self.tables, scales)
        self.explorers = self._group(FIRST_SCHEDULES, roles.explorers)
        self.elite = self._group(FIRST_SCHEDULES + len(roles.explorers), roles.elite)
        # The elite chooses among explorers by their makespans, which a late score would hide.
        never = backend.upload(np.full_like(self.fixed.tables.due_dates, MAX_TICKS))
        undated = self.tables._replace(due_dates=never)
        self.decode_explorers = self.decoding(self.explorers.slots)._replace(tables=undated)
        self.repair = Repair(self) if repair_slots(self.tables) else None
        # The two anneals keep to dates that can be met.
        self.relaxed = (
            self.tables._replace(due_dates=self.repair.dates) if self.repair else self.tables
        )
        self.costs = backend.zeros(len(roles.explorers), np.int64)
        self.beams = None
        if shape:
            self.beams = BeamSearch(
                backend, summary, shape, profiles, roles.explorers, FIRST_SCHEDULES, self.size,
                is_long=is_long(self.tables),
            )  # fmt: skip
        self.stage: Stage | BeamStage | None = None  # of the last generation
        self.plan_start = 0  # generations before the plan's first
        self.plan = stages(
            self.tables,
            self.strategy,
            self.beams.plan if self.beams else None,
            has_elite=len(roles.elite) > 0,
            one_deadline=self.deadline is not None,
        )
        if len(roles.elite) and not settings.warm_start:
            self.plan, ahead = tee(self.plan)
            self.unrefined_generations = generations_to_refine(ahead)

    @classmethod
    def usual_generations(cls, instance: Instance, objective: str) -> int:
        return default_generations(
            instance.jobs * instance.machines, has_elite=_has_elite(instance)
        )

    @staticmethod
    def population_for(instance: Instance, settings: Settings, backend: Backend) -> int:
        """Only one subpopulation works at a time, so the elite alone must fill the back end."""
        least, most = SMALLEST_SUBPOPULATION, 2 * SMALLEST_SUBPOPULATION
        if settings.time_limit:
            breadth = backend.breadth(shape_of(instance))
            least, most = max(least, breadth.least), max(most, breadth.most)
        if not _has_elite(instance):
            return least
        return 2 * most if is_wide(shape_of(instance), 2 * most) else 3 * most // 2

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        slots = archive_slots(population, settings) + repair_slots(shape)
        job_words = steps.padded(shape.machines) + 1
        profiles = len(set(PLACES)) * shape.factories * shape.jobs * job_words
        words = profiles + dneh_words(shape, FIRST_SCHEDULES // 4) + memory_words(shape, population)
        return Needs(slots, words)

    @classmethod
    def steps_for(cls, rules: Rule) -> tuple[type, ...]:
        unused = () if Rule.DUE_DATES in rules else REPAIR_STEPS
        return tuple(each for each in cls.step_types if each not in unused)

    def steps_in_use(self) -> set[type]:
        needed: dict[type, bool] = dict.fromkeys(BEAM_STEPS, self.beams is not None)
        needed |= {steps.Compete: self.strategy.competes, steps.Refine: len(self.elite.slots) > 0}
        needed |= {each: each is first_step(self.tables) for each in FIRST_STEPS}
        needed |= dict.fromkeys(REPAIR_STEPS, self.repair is not None)
        needed[steps.Dispatch] |= self.repair is not None
        needed |= {steps.PaceMachines: self.ladders is not None}
        return {each for each in self.step_types if needed.get(each, True)}

    def start(self, out_of_time: Callable[[], bool]) -> None:
        # Where there are due dates, no start may lack the dispatch rules.
        adds_rules = self.repair and first_step(self.tables) is not steps.Dispatch
        if self.repair and adds_rules:
            fill_start(self, FIRST_SCHEDULES, "random", out_of_time)
            dispatch(self, dispatch_orders(self.fixed.tables, self.summary), out_of_time)
            self.repair.keep_dispatched()
        fill_first_schedules(self, self.summary, self.profiles, out_of_time)
        self.open_archive()
        if self.repair and adds_rules:
            self.add_to_archive(self.repair.slots)
        if self.handed_out.size:
            draws, (sources, explorers) = steps.Draws(self.settings.seed, 0), self.handed_out
            self._assign(self.explorers, 0, draws)
            slots = map(self.backend.upload, (sources, FIRST_SCHEDULES + explorers))
            self.backend.run(steps.CopyIndividuals(self.tables, self.pool.genes, *slots))
            self._move(self.annealing.no_moves(), draws)

    def advance(self, generation: int, progress: float) -> None:
        stage, draws = next(self.plan), steps.Draws(self.settings.seed, generation)
        self.stage = stage
        if isinstance(stage, BeamStage):
            self._search_beams(stage, draws)
            return
        if stage.phase is Phase.EXPLORE:
            self._explore(stage, draws)
            return
        if stage.start == 0 and stage.phase is not Phase.REORDER:
            self._assign(self.elite, EXPLORER_CHANCE[stage.phase], draws)
            if stage.is_paced:
                members = self.elite.members
                self.backend.run(
                    steps.PaceMachines(self.tables, self.pool.genes, members, self.ladders)
                )
        self._refine(self.annealing.refinement(stage), draws)
        if stage.stop == 1:
            self._refine(self.annealing.quench(), draws._replace(generation=-generation))
            self.add_to_archive(self.elite.slots)

    def state(self) -> dict[str, Array]:
        plan = self.backend.upload(np.array([REVISION, self.plan_start], np.int64))
        return super().state() | self._groups_state() | self._beams_state() | {"plan": plan}

    def restore(self, arrays: Stored, generations: int) -> None:
        arrays = self._migrated(arrays, generations)
        self.plan_start = min(max(int(arrays["plan"][1:].sum()), 0), generations)
        (self.stage,) = deque(islice(self.plan, generations - self.plan_start), maxlen=1) or [None]
        super().restore(arrays, generations)

    def _migrated(self, arrays: Stored, generations: int) -> Stored:
        """A run whose plan was different begins the present one, from its archive."""
        lacks_repair = self.repair is not None and "relaxed_dates" not in arrays
        if "plan" in arrays and arrays["plan"][:1].tolist() == [REVISION] and not lacks_repair:
            return arrays
        kept = {name: array for name, array in arrays.items() if name != "plan_start"}
        for name in BY_SLOT if lacks_repair else ():
            if (rows := kept.get(name)) is not None and rows.ndim:
                kept[name] = np.concatenate(
                    [rows, np.zeros((REPAIRERS, *rows.shape[1:]), rows.dtype)]
                )
        fresh = self._groups_state() | self._beams_state()
        kept |= {name: self.backend.download(array) for name, array in fresh.items()}
        return kept | {"plan": np.array([REVISION, generations], np.int64)}

    def _beams_state(self) -> dict[str, Array]:
        stage = self.stage
        under_way = stage.batch if isinstance(stage, BeamStage) and not stage.is_last else None
        return self.beams.state(under_way) if self.beams else {}

    def _groups_state(self) -> dict[str, Array]:
        state = {}
        for name, group in (("explorers", self.explorers), ("elite", self.elite)):
            state[f"{name}.deadline"] = group.members.deadline
            state[f"{name}.gear"] = group.members.profile  # as checkpoints name it
        return state | ({"relaxed_dates": self.repair.dates} if self.repair else {})

    def _explore(self, stage: Stage, draws: steps.Draws) -> None:
        run, genes, group = self.backend.run, self.pool.genes, self.explorers
        if stage.start == 0:
            chance = EXPLORER_CHANCE[stage.phase]
            if draws.generation == self.plan_start + 1:  # they have only what the start gave them
                chance = float(self.plan_start == 0 and self.handed_out.size > 0)
            self._assign(group, chance, draws)
        self._move(self.annealing.exploration(stage, self.strategy), draws)
        if self.strategy.competes:
            size = len(group.slots)
            run(steps.Compete(self.tables, genes, draws, group.members, self.costs, PERIOD, size))
        if stage.stop == 1:
            self.decode(self.decode_explorers)
        if self.repair:
            self.repair.advance(stage, draws)

    def _search_beams(self, stage: BeamStage, draws: steps.Draws) -> None:
        assert self.beams
        self.beams.advance(self.tables, self.profiles, self.pool.genes, stage)
        if stage.is_last:
            self._move(self.annealing.no_moves(), draws)
            self.decode(self.decode_explorers)

    def _move(self, how: tuple[steps.Moves, int], draws: steps.Draws) -> None:
        genes, members = self.pool.genes, self.explorers.members
        self.backend.run(
            steps.Explore(self.relaxed, self.profiles, genes, draws, members, *how, self.costs)
        )
        self.add_to_archive(self.explorers.slots)

    def _refine(self, how: Refinement, draws: steps.Draws) -> None:
        genes, members = self.pool.genes, self.elite.members
        self.backend.run(
            steps.Refine(self.relaxed, self.profiles, self.rates, genes, draws, members, *how)
        )

    def _assign(
        self, group: SubpopulationArrays, explorer_chance: float, draws: steps.Draws
    ) -> None:
        if self.repair:
            self.repair.relax_dates()
        assign = steps.Assign(
            profiles=self.profiles,
            scores=self.pool.scores,
            draws=draws,
            members=group.members,
            sources=group.sources,
            archive=self.ranked.slots,
            ranking=self.ranked.ranking,
            explorers=self.explorers.slots,
            explorer_count=len(self.explorers.slots),
            explorer_chance=round(explorer_chance * steps.CERTAIN),
            roles=group.roles,
            size=len(group.slots),
            territory=self.territory,
            deadline=-1 if self.deadline is None else self.deadline,
        )
        self.backend.run(assign)
        self.backend.run(
            steps.CopyIndividuals(self.tables, self.pool.genes, group.sources, group.slots)
        )

    def _group(self, first_slot: int, roles: np.ndarray) -> SubpopulationArrays:
        deadline, profile, sources = (self.backend.zeros(len(roles), np.int32) for _ in range(3))
        slots = np.arange(first_slot, first_slot + len(roles), dtype=np.int32)
        members = steps.Subpopulation(deadline, profile, first_slot)
        return SubpopulationArrays(
            members, self.backend.upload(slots), self.backend.upload(roles), sources
        )
