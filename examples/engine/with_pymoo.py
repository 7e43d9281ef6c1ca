"""A pymoo `Problem` that gpu-dpa scores, solved by pymoo's own NSGA-II.

    python with_pymoo.py 20_5_2 pymoo.json

pymoo's operators work on real numbers, so a schedule is written in random keys from 0 to 1.
"""

import sys

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import gpu_dpa


class FlowShop(Problem):
    """For an instance in which every factory can make every job, at every speed."""

    def __init__(self, instance: gpu_dpa.Instance) -> None:
        super().__init__(n_var=instance.jobs * (2 + instance.machines), n_obj=2, xl=0.0, xu=1.0)
        self.instance = instance

    def schedules(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each job has a key for its place, one for its factory, and one for each speed."""
        shop = self.instance
        keys = np.minimum(keys, 1 - 1e-9).reshape(len(keys), shop.jobs, -1)
        factory, speed = keys[..., 1] * shop.factories, keys[..., 2:] * shop.levels
        return keys[..., 0].argsort(axis=1), factory.astype(int), speed.astype(int)

    def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
        out["F"] = gpu_dpa.evaluate(self.instance, *self.schedules(x))


def solve(instance: gpu_dpa.Instance, generations: int = 100, seed: int = 1) -> gpu_dpa.Result:
    problem = FlowShop(instance)
    found = minimize(problem, NSGA2(pop_size=100), ("n_gen", generations), seed=seed)
    return gpu_dpa.make_result(
        instance,
        *problem.schedules(found.X),
        algorithm="pymoo",
        seed=seed,
        generations=generations,
        evaluations=found.algorithm.evaluator.n_eval,
        search_seconds=found.exec_time,
    )


if __name__ == "__main__":
    result = solve(gpu_dpa.read(sys.argv[1]))
    result.save(sys.argv[2])
    print(result)
