"""What a competent user would write without this project: the yardsticks for its speed.

They handle what the built-in instances need: one power curve, one idle power, and the rule `gaps`.
"""

import numba
import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.optimize import minimize

from gpu_dpa import Instance
from tests.support.shops import random_schedules

Integers = NDArray[np.integer]
Floats = NDArray[np.float64]


@numba.njit(cache=True)
def _loop(
    times: Floats, speeds: Floats, power: Floats, idle_power: float,
    order: Integers, factory: Integers, speed: Integers,
) -> Floats:  # fmt: skip
    factories, jobs, machines = times.shape
    objectives = np.empty((len(order), 2))
    free = np.empty((factories, machines))
    started = np.empty(factories, np.bool_)
    for row in range(len(order)):
        free[:], started[:] = 0.0, False
        energy = idle = 0.0
        for position in range(jobs):
            job = order[row, position]
            home, end = factory[row, job], 0.0
            for machine in range(machines):
                level = speed[row, job, machine]
                time = times[home, job, machine] / speeds[level]
                start = max(end, free[home, machine])
                if started[home]:
                    idle += start - free[home, machine]
                free[home, machine] = end = start + time
                energy += power[level] * time
            started[home] = True
        objectives[row, 0], objectives[row, 1] = free[:, -1].max(), energy + idle_power * idle
    return objectives


def plain_numba(instance: Instance, *schedules: Integers) -> Floats:
    power, idle_power = instance.processing_power[0, 0], instance.idle_power[0, 0]
    return _loop(instance.times, instance.speeds, power, idle_power, *schedules)


def vectorised_numpy(
    instance: Instance, order: Integers, factory: Integers, speed: Integers
) -> Floats:
    """All rows at once, position by position, with a running maximum along the machines."""
    rows, power = np.arange(len(order)), instance.processing_power[0, 0]
    free = np.zeros((len(order), instance.factories, instance.machines))
    started = np.zeros((len(order), instance.factories), bool)
    energy = np.zeros(len(order))
    for job in order.T:
        home, level = factory[rows, job], speed[rows, job]
        time, before = instance.times[home, job] / instance.speeds[level], free[rows, home]
        total = time.cumsum(axis=1)
        end = total + np.maximum.accumulate(before - (total - time), axis=1)
        idle = (end - time - before).sum(axis=1) * started[rows, home]
        energy += (power[level] * time).sum(axis=1) + instance.idle_power[0, 0] * idle
        free[rows, home], started[rows, home] = end, True
    return np.column_stack([free[:, :, -1].max(axis=1), energy])


@numba.njit(cache=True)
def _pmx(bases: Integers, donors: Integers, cuts: Integers) -> Integers:
    children = bases.copy()
    for row in range(len(children)):
        child, place = children[row], np.empty_like(children[row])
        place[child] = np.arange(len(child))
        for position in range(cuts[row].min(), cuts[row].max()):
            job, displaced = donors[row, position], child[position]
            child[place[job]], child[position] = displaced, job
            place[displaced] = place[job]
    return children


class _Shop(Problem):
    """A row holds the order, then the factories, then the speed levels."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(n_var=instance.jobs * (2 + instance.machines), n_obj=2, vtype=int)
        self.instance = instance

    def _evaluate(self, rows: Integers, out: dict[str, Floats], **_: object) -> None:
        order, factory, speed = np.split(rows, [self.instance.jobs, 2 * self.instance.jobs], axis=1)
        out["F"] = plain_numba(self.instance, order, factory, speed.reshape(*order.shape, -1))


class _Start(Sampling):
    """Random, with a quarter at the fastest speeds and a quarter at the slowest."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.seed = seed

    def _do(self, problem: _Shop, count: int, **_: object) -> Integers:
        *_, speed = parts = random_schedules(problem.instance, count, self.seed)
        speed[: count // 4], speed[count // 4 : count // 2] = problem.instance.levels - 1, 0
        return np.hstack([part.reshape(count, -1) for part in parts]).astype(np.int16)


class _Cross(Crossover):
    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=1.0)
        self.rng = rng

    def _do(self, problem: _Shop, parents: Integers, **_: object) -> Integers:
        jobs, pairs = problem.instance.jobs, parents.shape[1]
        children = np.where(
            self.rng.integers(0, 2, parents.shape[1:], bool), parents, parents[::-1]
        )
        orders, cuts = parents[:, :, :jobs], self.rng.integers(0, jobs + 1, (pairs, 2))
        children[:, :, :jobs] = _pmx(*orders, cuts), _pmx(*orders[::-1], cuts)
        return children


class _Mutate(Mutation):
    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(prob=0.2)
        self.rng = rng

    def _do(self, problem: _Shop, rows: Integers, **_: object) -> Integers:
        shop, rows, each = problem.instance, rows.copy(), np.arange(len(rows))

        def other_than(taken: Integers, count: int) -> Integers:
            return (taken + self.rng.integers(1, count, len(rows))) % count

        here, job = self.rng.integers(0, shop.jobs, (2, len(rows)))
        there = other_than(here, shop.jobs)
        rows[each, here], rows[each, there] = rows[each, there], rows[each, here]
        rows[each, shop.jobs + job] = other_than(rows[each, shop.jobs + job], shop.factories)
        gene = self.rng.integers(2 * shop.jobs, problem.n_var, len(rows))
        rows[each, gene] = other_than(rows[each, gene], shop.levels)
        return rows


def pymoo_nsga2(
    instance: Instance, population: int, generations: int, seed: int = 1
) -> tuple[Floats, int]:
    """Run pymoo's NSGA-II on the plain loop, with batched operators: its front and evaluations."""
    rng = np.random.default_rng(seed)
    algorithm = NSGA2(
        pop_size=population,
        sampling=_Start(seed),
        crossover=_Cross(rng),
        mutation=_Mutate(rng),
        eliminate_duplicates=False,  # comparing whole rows would be most of its time
    )
    result = minimize(_Shop(instance), algorithm, ("n_gen", generations), seed=seed)
    return result.F, int(result.algorithm.evaluator.n_eval)
