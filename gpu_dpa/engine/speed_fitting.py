"""The anneal by which `dpa-plus` fits speeds to a deadline, for a user's population."""

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.plus.annealing import AnnealingParameters
from gpu_dpa.algorithms.plus.plan import Phase, Stage, generation_effort
from gpu_dpa.algorithms.plus.rates import make_rates
from gpu_dpa.algorithms.plus.speed_profiles import make_profiles, spec_at
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.engine.workspace import Workspace
from gpu_dpa.instance import refuse_unbuffered
from gpu_dpa.steps.arrays import Array, Genes
from gpu_dpa.steps.engine import SetDeadlines
from gpu_dpa.steps.fixed_point import finest, rounding_ticks, search_tables
from gpu_dpa.steps.taming import search_time

# The anneal takes only the length of a typical operation from its profile, so one serves all rows.
MIDDLE_OF_THE_FRONT = 0.5
# A float that was printed from a makespan may lie just below the fraction that it stands for.
JUST_ABOVE_ONE = 1 + 2**-50
SHORTEST_TICK = 1e-300  # where all times are 0, a tick has no length


class SpeedFitter:
    def __init__(self, workspace: Workspace) -> None:
        refuse_unbuffered(workspace.instance, "fit_speeds")
        backend, fixed = workspace.backend, finest(search_tables(workspace.instance))
        summary = summary_of(fixed.tables)
        rates, scales = make_rates(summary)
        self._workspace, self._tables = workspace, backend.upload_all(fixed.tables)
        self._rates = backend.upload_all(rates)
        self._profiles = backend.upload_all(make_profiles(summary, [spec_at(MIDDLE_OF_THE_FRONT)]))
        self._annealing = AnnealingParameters(backend, self._tables, scales)
        tick = max(fixed.units.time_numerator / fixed.units.time_denominator, SHORTEST_TICK)
        self._clock = JUST_ABOVE_ONE / tick, rounding_ticks(fixed.tables, fixed.exact_time)

    def fit(self, genes: Genes, deadlines: Array, sweeps: int) -> None:
        """A long anneal goes in stretches, as in `dpa-plus`, so that no launch is long."""
        workspace, tables, backend = self._workspace, self._tables, self._workspace.backend
        ticks, profile = (backend.zeros(len(deadlines), np.int32) for _ in range(2))
        deadlines = search_time(deadlines, workspace.fixed.pauses)
        backend.run(SetDeadlines(deadlines, *self._clock, ticks, workspace.faults.array))

        effort = sweeps * tables.operations
        count = -(-effort // generation_effort(tables.operations))
        stages = (
            Stage(Phase.FIT, effort // count, i / count, (i + 1) / count) for i in range(count)
        )
        for how in (*map(self._annealing.refinement, stages), self._annealing.quench()):
            draws, members = workspace.draws(), steps.Subpopulation(ticks, profile, 0)
            backend.run(
                steps.Refine(tables, self._profiles, self._rates, genes, draws, members, *how)
            )
