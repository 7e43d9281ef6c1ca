"""How hot each phase runs, and what a generation's effort buys. All scales are relative."""

from typing import NamedTuple

import numpy as np

from gpu_dpa.algorithms.plus.plan import TINY, Phase, Stage, Strategy, generation_effort
from gpu_dpa.algorithms.plus.rates import Scales
from gpu_dpa.backends import Backend
from gpu_dpa.steps import CERTAIN, Moves, Sweeps
from gpu_dpa.steps.arrays import TIMING_RULES, Tables

# Jobs out of one factory, jobs out of another, and whether they cross. A repeat is more likely.
EXPLORERS_MENU = ((1, 0, 0), (1, 0, 0), (2, 0, 0), (2, 0, 0), (1, 0, 1), (1, 1, 1), (1, 1, 1))
ELITE_MENU = ((1, 0, 0), (1, 0, 0), (1, 0, 1), (1, 1, 1))
ELITE_NOISE = 32  # two mean operations: speeds will change, so many positions deserve a try

# Each pair below is the hot and the cold end of an anneal. docs/dpa-plus.md gives their units.
EXPLORERS_TEMPERATURE = 0.018, 0.002
TRUSTING_TEMPERATURE = 0.007, 0.003
# Competition also cools the explorers, so they start hotter if they compete often enough.
COMPETING_TEMPERATURE, LEAST_CONTESTS = (0.04, 0.004), 8
MOVE_TEMPERATURE = 0.025, 0.0035
TEMPERATURE = {Phase.FIT: (0.5, 0.06), Phase.REORDER: (0.4, 0.12), Phase.FILL: (0.3, 0.08)}
SMOOTHING = {Phase.FIT: (0.4, 0.015), Phase.FILL: (0.15, 0.015)}
# A tiny instance lacks only single points of its exact front, and those lie next to known ones.
TINY_FILL_TEMPERATURE, TINY_FILL_SMOOTHING = (0.2, 0.06), (0.06, 0.01)
PACED_TEMPERATURE, PACED_SMOOTHING = (0.06, 0.03), (0.1, 0.015)  # heat would undo the pacing
QUENCH_TEMPERATURE = 0.06, 0.015

REFIT_PAIRS, QUENCH_PAIRS = 2, 8
PASSES_IN_A_MOVE = 13  # over one factory: insertion, loading, sweeps and cost, for 1.5 factories
PASSES_WITH_RULES = 2  # in an explorer's move: with dates, set-ups or skips it is measured apart


class Refinement(NamedTuple):
    """The last arguments of `Refine`."""

    sweeps: Sweeps
    moves: Moves
    refit: Sweeps
    move_temperature: int


class AnnealingParameters:
    def __init__(self, backend: Backend, tables: Tables, scales: Scales) -> None:
        def moves(menu: tuple[tuple[int, int, int], ...], noise: int) -> Moves:
            rows = [row for row in menu if tables.factories > 1 or not row[2]]
            return Moves(backend.upload(np.array(rows, np.int32).ravel()), len(rows), 0, noise)

        self._tables, self._scales = tables, scales
        self._temperature, self._smoothing = dict(TEMPERATURE), dict(SMOOTHING)
        if tables.operations < TINY:
            self._temperature[Phase.FILL] = TINY_FILL_TEMPERATURE
            self._smoothing[Phase.FILL] = TINY_FILL_SMOOTHING
        self._explorers_moves = moves(EXPLORERS_MENU, 0)
        self._elite_moves = moves(ELITE_MENU, ELITE_NOISE)
        # A pass over one factory, with an allowance for what a move costs at any size.
        self._pass_effort = tables.operations // tables.factories + 2 * tables.machines + 20

    def exploration(self, stage: Stage, strategy: Strategy) -> tuple[Moves, int]:
        """The last arguments of `Explore`."""
        passes = PASSES_WITH_RULES if self._tables.rules & TIMING_RULES else 1
        count = stage.effort // (passes * self._pass_effort) + 1
        moves = self._explorers_moves._replace(moves=count)
        hot, cold = TRUSTING_TEMPERATURE if strategy.trusts_beams else EXPLORERS_TEMPERATURE
        if strategy.competes and round(1 / (stage.stop - stage.start)) >= LEAST_CONTESTS:
            hot, cold = COMPETING_TEMPERATURE
        return moves, int(sum(self._cooling(stage, hot, cold)) / 2 * CERTAIN)

    def no_moves(self) -> tuple[Moves, int]:
        """With these, `Explore` only gives orders their profiles' speeds."""
        return self._explorers_moves, 0

    def refinement(self, stage: Stage) -> Refinement:
        temperature = self._cooling(
            stage, *PACED_TEMPERATURE if stage.is_paced else self._temperature[stage.phase]
        )
        if stage.phase is Phase.REORDER:
            refit = self._sweeps(REFIT_PAIRS, (temperature[1], temperature[1] / 2), cold_pairs=1)
            count = stage.effort // (PASSES_IN_A_MOVE * self._pass_effort) + 1
            move_temperature = int(
                self._scales.job_energy * self._cooling(stage, *MOVE_TEMPERATURE)[1]
            )
            moves = self._elite_moves._replace(moves=count)
            return Refinement(
                refit, moves, refit._replace(ignores_idling=CERTAIN // 2), move_temperature
            )
        pairs = stage.effort // (2 * self._tables.operations) + 1
        smoothing = PACED_SMOOTHING if stage.is_paced else self._smoothing[stage.phase]
        sweeps = self._sweeps(pairs, temperature, stage.cooling(*smoothing))
        if stage.start == 0:  # the deadline is new, and may be far from where machines stop now
            sweeps = sweeps._replace(ignores_idling=CERTAIN)
        return Refinement(sweeps, self._elite_moves, sweeps, 0)

    def quench(self) -> Refinement:
        """Meet the deadline exactly, and use up the slack."""
        fitting = generation_effort(self._tables.operations) // (2 * self._tables.operations)
        sweeps = self._sweeps(min(QUENCH_PAIRS, fitting), QUENCH_TEMPERATURE, cold_pairs=2)
        return Refinement(sweeps, self._elite_moves, sweeps, 0)

    def _cooling(self, stage: Stage, hot: float, cold: float) -> tuple[float, float]:
        """Large jobs freeze early and small ones late, so a wide spread needs a wide range."""
        return stage.cooling(hot * self._scales.spread, cold / self._scales.spread)

    def _sweeps(
        self,
        pairs: int,
        temperature: tuple[float, float],
        smoothing: tuple[float, float] = (0, 0),
        cold_pairs: int = 0,
    ) -> Sweeps:
        has_speeds = self._tables.levels > 1
        return Sweeps(
            pairs=pairs * has_speeds,
            first_temperature=round(temperature[0] * self._scales.temperature),
            last_temperature=round(temperature[1] * self._scales.temperature),
            first_smoothing=round(smoothing[0] * CERTAIN),
            last_smoothing=round(smoothing[1] * CERTAIN),
            ignores_idling=0,
            cold_pairs=cold_pairs * has_speeds,
        )
