"""The linear relaxation: machine loads, between the first job's way in and the last job's way out.

A factory is empty, runs one job alone, or is busy: it runs a first job, a last job, and any
others. Jobs may be split among those parts, and each part's work on a machine among the levels.

The solver only proposes prices for the rows. The bound is then worked out from those prices by
weak duality, so it holds whatever the solver's tolerances are, and at every other deadline too.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gpu_dpa.bounds.cuts import MARGIN, Cut, Floats
from gpu_dpa.bounds.program import Program
from gpu_dpa.instance import Instance

FIRST, MIDDLE, LAST, ALONE = range(4)


class Relaxation:
    """Of the least energy, or else of the least lateness, at a deadline."""

    def __init__(self, instance: Instance, *, of_energy: bool) -> None:
        # Both units make the numbers that the solver sees about 1.
        top_speed = instance.speeds.max()
        self.unit = float(instance.times.min(axis=0).mean() or instance.times.mean()) / top_speed
        power_unit = float(max(instance.processing_power.mean(), instance.idle_power.mean()) or 1)
        self._cost_unit = self.unit * (power_unit if of_energy else 1)
        times = instance.times / top_speed / self.unit
        paces = top_speed / instance.speeds if of_energy else np.ones(1)
        self._build(times, paces)
        if of_energy:
            self._charge_energy(instance, times, paces, power_unit)
        else:
            late = self._program.variables((1,), self._program.upper[self._ends].max())
            self._program.add(self._in_time, late, -1.0)
            self._program.charge(late, 1.0)
        self._matrix = self._program.matrix()
        self._lengths = np.zeros(len(self._program.cost))  # the least deadline that allows each
        self._lengths[self._parts] = times.sum(axis=2)

    def _build(self, times: Floats, paces: Floats) -> None:
        factories, jobs, machines = times.shape
        program = self._program = Program()
        totals = times.sum(axis=1)
        horizon = totals.sum(axis=1, keepdims=True) * paces.max()
        parts = self._parts = program.variables((4, factories, jobs), 1.0)
        busy = self._busy = program.variables((factories,), 1.0)
        work = self._work = program.variables((3, *totals.shape, len(paces)), totals[..., None])
        starts = self._starts = program.variables(totals.shape, horizon * (np.arange(machines) > 0))
        ends = self._ends = program.variables(totals.shape, horizon)

        program.add(program.rows((jobs,), "==", 1), parts)
        one_of_each = program.rows((2, factories), "==")
        program.add(one_of_each[..., None], parts[[FIRST, LAST]])
        program.add(one_of_each, busy, -1.0)
        one_use = program.rows((factories,), "<=", 1)
        program.add(one_use[:, None], parts[ALONE])
        program.add(one_use, busy)

        all_done = program.rows(work.shape[:3], "==")
        program.add(all_done[..., None], work)
        program.add(all_done[:, :, None], parts[:ALONE, ..., None], -times)

        way_in = program.rows((factories, machines - 1), "==")
        program.add(way_in, starts[:, :-1])
        program.add(way_in[..., None], work[FIRST, :, :-1], paces)
        program.add(way_in, starts[:, 1:], -1.0)
        load = program.rows(totals.shape, "<=")
        program.add(load, starts)
        program.add(load[..., None], work, paces)
        program.add(load, ends, -1.0)
        way_out = program.rows((factories, machines - 1), "<=")
        program.add(way_out, ends[:, :-1])
        program.add(way_out[..., None], work[LAST, :, 1:], paces)
        program.add(way_out, ends[:, 1:], -1.0)
        # `cut_at` subtracts deadline * busy. A factory that is partly busy gets part of the time.
        self._in_time = program.rows((factories,), "<=")
        program.add(self._in_time, ends[:, -1])

    def _charge_energy(self, instance: Instance, times: Floats, paces: Floats, unit: float) -> None:
        program, idle = self._program, instance.idle_power / unit
        power = instance.processing_power / unit
        program.charge(self._work, (power - idle[..., None]) * paces)
        if instance.idle_rule == "gaps":
            program.charge(self._ends, idle)
            program.charge(self._starts, -idle)
        else:
            program.charge(self._ends[:, -1:], idle)
            power = power + (idle.sum(axis=1, keepdims=True) - idle)[..., None]  # the others wait
        cheapest = (power * paces).min(axis=2)
        program.charge(self._parts[ALONE], np.einsum("fjk,fk->fj", times, cheapest))

    def cut_at(self, deadline: float, seconds: float) -> Cut | None:
        """The cut that is tightest at this deadline, or None if the solver does not find it."""
        if seconds <= 0:
            return None
        program, deadline = self._program, deadline / self.unit
        entries = np.full(len(self._busy), -deadline), (self._in_time, self._busy)
        matrix = self._matrix + sparse.csr_array(entries, shape=self._matrix.shape)
        equal = program.is_equality
        upper = program.upper * (self._lengths <= deadline * (1 + 10 * MARGIN))
        solved = linprog(
            program.cost,
            A_ub=matrix[~equal],
            b_ub=program.limit[~equal],
            A_eq=matrix[equal],
            b_eq=program.limit[equal],
            bounds=np.column_stack([np.zeros_like(upper), upper]),
            method="highs",
            options={"time_limit": seconds},
        )
        if not solved.success:
            return None
        prices = np.zeros(len(equal))
        prices[equal], prices[~equal] = (
            solved.eqlin.marginals,
            np.minimum(solved.ineqlin.marginals, 0),
        )
        return self._cut_from(prices)

    def _cut_from(self, prices: Floats) -> Cut:
        """With the rows priced, each variable goes to whichever end of its range is cheaper."""
        program = self._program
        rounding = MARGIN * (np.abs(program.cost) + abs(self._matrix).T @ np.abs(prices))
        reduced = program.cost - self._matrix.T @ prices - rounding
        gains = np.minimum(reduced, 0) * program.upper
        gains[self._busy] = 0
        gaining = np.flatnonzero(gains)
        gaining = gaining[np.argsort(self._lengths[gaining])]
        constant = prices @ program.limit - MARGIN * np.abs(prices) @ program.limit
        return Cut(
            constant=float(constant) * self._cost_unit,
            offsets=reduced[self._busy] * self._cost_unit,
            slopes=-prices[self._in_time] * self._cost_unit / self.unit,
            lengths=self._lengths[gaining] * self.unit,
            gains=gains[gaining] * self._cost_unit,
        )
