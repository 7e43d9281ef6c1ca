"""A plain model of the problem for OR-Tools' CP-SAT. It needs the extra `peers`.

Each operation has a start, and a Boolean for each factory and speed level. Each pair of jobs has a
Boolean for its order, which holds on every machine if the two share a factory. The model may let an
operation wait longer than it must, which never helps. `gpu_dpa.evaluate` scores its choices.
"""

import math
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

import gpu_dpa
from gpu_dpa.instance import Instance, refuse_rules

WORKERS = 2  # as many as our threads. On two cores, eight find worse schedules


def whole(values: NDArray[np.float64]) -> NDArray[np.int64]:
    if not np.array_equal(values, np.rint(values)):
        raise ValueError("the model needs whole times, speeds and powers")
    return values.astype(np.int64)


class FlowShopModel:
    def __init__(self, instance: Instance) -> None:
        refuse_rules(instance, "the model for CP-SAT")
        self.instance, self.model = instance, cp_model.CpModel()
        self.ticks_a_unit = math.lcm(*whole(instance.speeds).tolist())
        # [factory][job][machine][level]
        self.ticks = whole(instance.times)[..., None] * self.ticks_a_unit // whole(instance.speeds)
        self.horizon = int(self.ticks.max(axis=(0, 3)).sum())
        factories, jobs, machines, _ = self.ticks.shape
        self.runs_in = self._booleans(factories, jobs)
        self.runs_at = self._booleans(*self.ticks.shape)
        self.start, self.length, self.end = (self._times(jobs, machines) for _ in range(3))
        self.precedes = {pair: self.model.new_bool_var("") for pair in combinations(range(jobs), 2)}
        self.makespan = self.model.new_int_var(0, self.horizon, "makespan")
        self._add_operations()
        self._add_machines()

    def _booleans(self, *shape: int) -> NDArray[np.object_]:
        variables = [self.model.new_bool_var("") for _ in range(math.prod(shape))]
        return np.array(variables, object).reshape(shape)

    def _times(self, *shape: int) -> NDArray[np.object_]:
        variables = [self.model.new_int_var(0, self.horizon, "") for _ in range(math.prod(shape))]
        return np.array(variables, object).reshape(shape)

    def _add_operations(self) -> None:
        model = self.model
        for job, machine in np.ndindex(self.start.shape):
            start, length, end = (x[job, machine] for x in (self.start, self.length, self.end))
            choices = self.runs_at[:, job, machine]
            for levels, runs_there in zip(choices, self.runs_in[:, job], strict=True):
                model.add_exactly_one([*levels, ~runs_there])
            model.add(length == _weighted(choices, self.ticks[:, job, machine]))
            model.add(start + length == end)
            is_last = machine == self.instance.machines - 1
            model.add(end <= (self.makespan if is_last else self.start[job, machine + 1]))
        for factories in self.runs_in.T:
            model.add_exactly_one(factories.tolist())

    def _add_machines(self) -> None:
        model, machines = self.model, range(self.instance.machines)
        for runs_there, machine in product(self.runs_in, machines):
            times = (x[:, machine] for x in (self.start, self.length, self.end))
            operations = zip(*times, runs_there, strict=True)
            model.add_no_overlap(model.new_optional_interval_var(*each, "") for each in operations)
        for (one, other), precedes in self.precedes.items():
            together = model.new_bool_var("")
            for runs_there in self.runs_in:
                model.add_bool_or([~runs_there[one], ~runs_there[other], together])
            for first, second, order in ((one, other, precedes), (other, one, ~precedes)):
                for machine in machines:
                    follows = model.add(self.end[first, machine] <= self.start[second, machine])
                    follows.only_enforce_if([together, order])

    def energy(self) -> cp_model.LinearExpr:
        """What operations draw above the idle power, and that power while each machine is on."""
        model, idle = self.model, whole(self.instance.idle_power)
        net_power = whole(self.instance.processing_power) - idle[..., None]
        on, off = self._times(*idle.shape), self._times(*idle.shape)
        to_makespan = self.instance.idle_rule == "makespan"
        for (factory, machine), first in np.ndenumerate(on):
            last = off[factory, machine]
            model.add(first == 0 if to_makespan else first <= last)
            for job, runs_there in enumerate(self.runs_in[factory]):
                end = self.end[job, -1 if to_makespan else machine]
                model.add(first <= self.start[job, machine]).only_enforce_if(runs_there)
                model.add(last >= end).only_enforce_if(runs_there)
        if not to_makespan:
            self._start_first_jobs_at_once()
        work = _weighted(self.runs_at, self.ticks * net_power[:, None])
        return work + _weighted(off, idle) - _weighted(on, idle)

    def _start_first_jobs_at_once(self) -> None:
        """A factory's first job could otherwise wait, so that machines are switched on later."""
        model = self.model
        for runs_there in self.runs_in:
            leads = self._booleans(len(runs_there))
            is_used = model.new_bool_var("")
            model.add_exactly_one([*leads, ~is_used])
            for job, is_first in enumerate(leads):
                model.add_implication(is_first, runs_there[job])
                model.add_implication(runs_there[job], is_used)
                for start, ready in zip(self.start[job], [0, *self.end[job, :-1]], strict=True):
                    model.add(start == ready).only_enforce_if(is_first)

    def objectives(self, solver: cp_model.CpSolver) -> tuple[float, float]:
        value = np.vectorize(solver.value)
        # Jobs that are in order end no later on any machine, so the sum of their ends sorts them.
        order = value(self.end).sum(axis=1).argsort(kind="stable")
        factory = value(self.runs_in).argmax(axis=0)
        speed = value(self.runs_at).sum(axis=0).argmax(axis=2)
        [found] = gpu_dpa.evaluate(self.instance, [order], [factory], [speed], backend="cpu")
        return float(found[0]), float(found[1])


def _weighted(variables: NDArray[np.object_], weights: NDArray[np.int64]) -> cp_model.LinearExpr:
    return cp_model.LinearExpr.weighted_sum(variables.ravel().tolist(), weights.ravel().tolist())


def solve(
    instance: Instance, seconds: float, deadline: float | None = None, workers: int = WORKERS
) -> tuple[float, float] | None:
    """The makespan and energy of the best schedule found, if any. Building the model is not timed.

    It seeks the least energy within the deadline, or with none the least makespan.
    """
    shop = FlowShopModel(instance)
    if deadline is None:
        shop.model.minimize(shop.makespan)
    else:
        shop.model.add(shop.makespan <= math.floor(deadline * shop.ticks_a_unit + 1e-6))
        shop.model.minimize(shop.energy())
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    status = solver.solve(shop.model)
    return shop.objectives(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
