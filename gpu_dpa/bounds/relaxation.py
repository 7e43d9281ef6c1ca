"""The linear relaxation: machine loads, between the first job's way in and the last job's way out.

A factory is empty, runs one job alone, or is busy: it runs a first job, a last job, and any
others. Jobs may be split among those parts, and each part's work on a machine among the levels.
That work is pooled, except for long jobs: each of those must itself pass within the deadline.

The solver only proposes prices for the rows. The bound is then worked out from those prices by
weak duality, so it holds whatever the solver's tolerances are, and at every other deadline too.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gpu_dpa.bounds.cuts import MARGIN, Choices, Cut, Floats, take_or_leave
from gpu_dpa.bounds.program import Indices, Program
from gpu_dpa.instance import Instance

FIRST, MIDDLE, LAST, ALONE = range(4)
OUTLIER = 2  # times the median length


class Relaxation:
    """Of the least energy, or else of the least lateness, at a deadline."""

    def __init__(
        self, instance: Instance, *, of_energy: bool, long_jobs: Sequence[int] = ()
    ) -> None:
        # Both units make the numbers that the solver sees about 1.
        top_speed = instance.speeds.max()
        self.unit = float(instance.times.min(axis=0).mean() or instance.times.mean()) / top_speed
        power_unit = float(max(instance.processing_power.mean(), instance.idle_power.mean()) or 1)
        self._cost_unit = self.unit * (power_unit if of_energy else 1)
        times = instance.times / top_speed / self.unit
        paces = top_speed / instance.speeds if of_energy else np.ones(1)
        self._build(times, paces, list(long_jobs))
        self._alone_prices, self._alone_costs = np.zeros(1), np.zeros((1, *times.shape[:2]))
        if of_energy:
            self._charge_energy(instance, times, paces, power_unit)
        else:
            late = self._program.variables((1,), self._program.upper[self._ends].max())
            self._program.add(self._in_time, late, -1.0)
            self._program.charge(late, 1.0)
        self._matrix = self._program.matrix()
        self._lengths = np.zeros(len(self._program.cost))  # the least deadline that allows each
        self._lengths[self._parts] = times.sum(axis=2)

    def _build(self, times: Floats, paces: Floats, long_jobs: list[int]) -> None:
        factories, jobs, machines = times.shape
        program = self._program = Program()
        horizon = times.sum(axis=(1, 2))[:, None] * paces.max()
        grid = factories, machines
        parts = self._parts = program.variables((4, factories, jobs), 1.0)
        busy = self._busy = program.variables((factories,), 1.0)
        starts = self._starts = program.variables(grid, horizon * (np.arange(machines) > 0))
        ends = self._ends = program.variables(grid, horizon)

        self._placed = program.rows((jobs,), "==", 1)
        program.add(self._placed, parts)
        one_of_each = program.rows((2, factories), "==")
        program.add(one_of_each[..., None], parts[[FIRST, LAST]])
        program.add(one_of_each, busy, -1.0)
        one_use = program.rows((factories,), "<=", 1)
        program.add(one_use[:, None], parts[ALONE])
        program.add(one_use, busy)

        # From each of these rows `cut_at` subtracts the deadline times its `_timed` variable. So a
        # factory that is partly busy gets that part of the time.
        self._in_time, self._timed = program.rows((factories,), "<="), busy
        program.add(self._in_time, ends[:, -1])

        # The ways in and out limit the first and last jobs already, unless a job that stands out
        # is mixed with a short one.
        lengths = times.sum(axis=2).min(axis=0)
        outliers = [job for job in long_jobs if lengths[job] > OUTLIER * np.median(lengths)]
        first, middle, last = (
            self._add_work(part, long_jobs if part == MIDDLE else outliers, times, paces)
            for part in (FIRST, MIDDLE, LAST)
        )
        self._work = np.concatenate([first, middle, last])

        way_in = program.rows((factories, machines - 1), "==")
        program.add(way_in, starts[:, :-1])
        program.add(way_in[..., None], first[:, :, :-1], paces)
        program.add(way_in, starts[:, 1:], -1.0)
        load = program.rows(grid, "<=")
        program.add(load, starts)
        program.add(load[..., None], self._work, paces)
        program.add(load, ends, -1.0)
        way_out = program.rows((factories, machines - 1), "<=")
        program.add(way_out, ends[:, :-1])
        program.add(way_out[..., None], last[:, :, 1:], paces)
        program.add(way_out, ends[:, 1:], -1.0)

    def _add_work(self, part: int, apart: list[int], times: Floats, paces: Floats) -> Indices:
        """A part's work as [group][factory][machine][level]: a pool, then each job kept apart."""
        program, (factories, jobs, machines) = self._program, times.shape
        group = np.zeros(jobs, np.intp)
        group[apart] = 1 + np.arange(len(apart))
        most = np.array([times.sum(axis=1), *times.swapaxes(0, 1)[apart]])
        work = program.variables((*most.shape, len(paces)), most[..., None])

        all_done = program.rows((len(work), factories, machines), "==")
        program.add(all_done[..., None], work)
        program.add(all_done[group].swapaxes(0, 1), self._parts[part, ..., None], -times)
        in_time = program.rows((len(apart), factories), "<=")
        program.add(in_time[..., None, None], work[1:], paces)
        self._in_time = np.append(self._in_time, in_time)
        self._timed = np.append(self._timed, self._parts[part].T[apart])
        return work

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
        # A job that runs alone is charged a price for its time, and refunded the deadline.
        self._alone_prices = np.append(0, power.max() * 2.0 ** -np.arange(-1, 10, 0.25))
        cheapest = ((power + self._alone_prices[:, None, None, None]) * paces).min(axis=3)
        self._alone_costs = np.einsum("fjk,pfk->pfj", times, cheapest)

    def cut_at(self, deadline: float, seconds: float) -> Cut | None:
        """The cut that is tightest at this deadline, or None if the solver does not find it."""
        if seconds <= 0:
            return None
        program, deadline = self._program, deadline / self.unit
        entries = np.full(len(self._timed), -deadline), (self._in_time, self._timed)
        matrix = self._matrix + sparse.csr_array(entries, shape=self._matrix.shape)
        equal = program.is_equality
        upper = program.upper * (self._lengths <= deadline * (1 + 10 * MARGIN))
        best = (self._alone_costs - deadline * self._alone_prices[:, None, None]).argmax(axis=0)
        cost, refunds = program.cost.copy(), np.zeros(len(program.cost))
        cost[self._parts[ALONE]] = np.take_along_axis(self._alone_costs, best[None], axis=0)[0]
        refunds[self._parts[ALONE]] = self._alone_prices[best]
        solved = linprog(
            cost - deadline * refunds,
            A_ub=matrix[~equal],
            b_ub=program.limit[~equal],
            A_eq=matrix[equal],
            b_eq=program.limit[equal],
            bounds=np.column_stack([np.zeros_like(upper), upper]),
            method="highs-ds",
            options={"time_limit": seconds},
        )
        if not solved.success:
            return None
        prices = np.zeros(len(equal))
        prices[equal], prices[~equal] = (
            solved.eqlin.marginals,
            np.minimum(solved.ineqlin.marginals, 0),
        )
        return self._cut_from(prices, cost, refunds, deadline)

    def _cut_from(self, prices: Floats, cost: Floats, refunds: Floats, deadline: float) -> Cut:
        """With rows priced, each job takes its cheapest part, and all else an end of its range."""
        program, cost_unit = self._program, self._cost_unit
        prices[self._placed] = 0
        rounding = MARGIN * (np.abs(cost) + abs(self._matrix).T @ np.abs(prices))
        reduced = (cost - self._matrix.T @ prices - rounding) * cost_unit
        refunds[self._timed] = -prices[self._in_time]
        slopes = refunds * cost_unit / self.unit

        gains = np.minimum(reduced, 0) * program.upper
        gains[self._parts] = gains[self._busy] = 0
        options = self._parts.reshape(-1, len(self._placed)).T
        sensitive = (slopes[options] > 0) | (self._lengths[options] > deadline)
        settled, options = options[~sensitive.any(axis=1)], options[sensitive.any(axis=1)]
        terms = np.concatenate(
            [prices * program.limit * cost_unit, gains, reduced[settled].min(axis=1)]
        )
        jobs = Choices(reduced[options], slopes[options], self._lengths[options] * self.unit)
        factories = take_or_leave(reduced[self._busy], slopes[self._busy])
        return Cut(float(terms.sum() - MARGIN * np.abs(terms).sum()), (jobs, factories))
