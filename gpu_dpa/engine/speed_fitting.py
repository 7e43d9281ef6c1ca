"""The anneals by which `dpa-plus` fits speeds to a deadline, for a user's population."""

import math

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.plus.annealing import AnnealingParameters
from gpu_dpa.algorithms.plus.plan import Phase, Stage, generation_effort
from gpu_dpa.algorithms.plus.rates import make_rates
from gpu_dpa.algorithms.plus.speed_profiles import make_profiles, spec_at
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.algorithms.sums.plan import GENERATION_EFFORT, between, sweep_for
from gpu_dpa.algorithms.sums.pricing import ladder_for, time_values
from gpu_dpa.engine.workspace import Workspace
from gpu_dpa.steps import sums
from gpu_dpa.steps.arrays import DATES, MAX_TICKS, Array, Genes, Scores
from gpu_dpa.steps.engine import SetDeadlines
from gpu_dpa.steps.fixed_point import FixedPoint, finest, rounding_ticks, search_tables
from gpu_dpa.steps.taming import search_time

# The anneal takes only the length of a typical operation from its profile, so one serves all rows.
MIDDLE_OF_THE_FRONT = 0.5
# A float that was printed from a makespan may lie just below the fraction that it stands for.
JUST_ABOVE_ONE = 1 + 2**-50
SHORTEST_TICK = 1e-300  # where all times are 0, a tick has no length
FIRM_HEAT = 0.4, 0.01  # in mean operations, at what a tick is typically worth on one machine


def deadline_ticks(workspace: Workspace, fixed: FixedPoint, deadlines: Array) -> Array:
    tick = max(fixed.units.time_numerator / fixed.units.time_denominator, SHORTEST_TICK)
    clock = JUST_ABOVE_ONE / tick, rounding_ticks(fixed.tables, fixed.exact_time)
    ticks = workspace.backend.zeros(len(deadlines), np.int32)
    deadlines = search_time(deadlines, workspace.fixed.pauses)
    workspace.backend.run(SetDeadlines(deadlines, *clock, ticks, workspace.faults.array))
    return ticks


class SpeedFitter:
    def __init__(self, workspace: Workspace) -> None:
        backend, fixed = workspace.backend, finest(search_tables(workspace.instance))
        summary = summary_of(fixed.tables)
        rates, scales = make_rates(summary)
        self._workspace, self._fixed = workspace, fixed
        self._tables, self._rates = backend.upload_all(fixed.tables), backend.upload_all(rates)
        self._profiles = backend.upload_all(make_profiles(summary, [spec_at(MIDDLE_OF_THE_FRONT)]))
        self._annealing = AnnealingParameters(backend, self._tables, scales)

    def fit(self, genes: Genes, deadlines: Array, sweeps: int) -> None:
        """A long anneal goes in stretches, as in `dpa-plus`, so that no launch is long."""
        workspace, tables, backend = self._workspace, self._tables, self._workspace.backend
        ticks = deadline_ticks(workspace, self._fixed, deadlines)
        members = steps.Subpopulation(ticks, backend.zeros(len(deadlines), np.int32), 0)
        effort = sweeps * tables.operations
        count = -(-effort // generation_effort(tables.operations))
        stages = (
            Stage(Phase.FIT, effort // count, i / count, (i + 1) / count) for i in range(count)
        )
        for how in (*map(self._annealing.refinement, stages), self._annealing.quench()):
            draws = workspace.draws()
            backend.run(
                steps.Refine(tables, self._profiles, self._rates, genes, draws, members, *how)
            )


class UnbufferedSpeedFitter:
    """Starts at top speed, and puts so high a price on ending late that no move does."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._fixed = workspace, search_tables(workspace.instance)
        tables, summary = self._fixed.tables, summary_of(self._fixed.tables)
        self._tables = workspace.backend.upload_all(tables)
        # One tick too many must outweigh all that slowing an operation could save.
        self._price = ladder_for(tables, summary)[0] * MAX_TICKS
        worth = math.sqrt(math.prod(time_values(summary)))
        self._tariff = sums.Tariff(1.0, worth, 0.0, 1.0, 0.0, is_firm=True)
        self._sweep = sweep_for(tables, with_speeds=True)._replace(
            order_tries=0,
            transfer_tries=0,
            speed_horizon=tables.jobs if tables.rules & DATES else 1,
        )

    def fit(self, genes: Genes, deadlines: Array, sweeps: int) -> None:
        workspace, tables, backend = self._workspace, self._tables, self._workspace.backend
        size, ticks = len(deadlines), deadline_ticks(workspace, self._fixed, deadlines)
        # The anneal sorts each order by factory, and reads a little past the last row's levels.
        speed = backend.zeros((size + 1, genes.stride), np.uint8)
        own = genes._replace(order=genes.order.copy(), speed=speed)
        unused = backend.zeros(1, np.int64)
        aims = Scores(ticks, unused, backend.zeros(1, np.uint8), unused)
        members = sums.Bidders(backend.upload(np.full(size, self._price)), 0, size)

        def anneal(how: sums.Annealing, tariff: sums.Tariff) -> None:
            draws = workspace.draws()
            backend.run(sums.AnnealSums(tables, own, aims, draws, members, how, tariff, ticks))

        anneal(self._sweep._replace(speed_tries=0), self._tariff._replace(energy=0.0))
        count = -(-sweeps * sums.sweep_effort(tables, self._sweep) // GENERATION_EFFORT)
        for index in range(count):
            share = index / count, (index + 1) / count
            anneal(between(self._sweep, sweeps / count, FIRM_HEAT, *share), self._tariff)
        anneal(self._sweep._replace(sweeps=2), self._tariff)
        genes.speed[:size] = speed[:size]
