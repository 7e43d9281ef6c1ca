"""A search of your own on top of `gpu_dpa.evaluate`, with NumPy or with CuPy arrays.

    python own_algorithm.py 20_5_2 fronts [--cupy]
    gpu-dpa study --instance 20_5_2 --algorithm nsga2 --evaluations 20000 --fronts climbers=fronts

Each individual climbs a weighted sum of its own. With CuPy, the arrays never leave the GPU.
"""

import argparse
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import gpu_dpa


def climb(instance: gpu_dpa.Instance, xp: ModuleType, size: int, rounds: int, seed: int) -> Any:
    """Return the makespan and energy of each of `size` individuals."""
    rng, rows = np.random.default_rng(seed), xp.arange(size)
    jobs, machines = instance.jobs, instance.machines

    def draw(count: int) -> Any:
        return xp.asarray(rng.integers(count, size=size))

    # Those that care more for the makespan start at higher speeds.
    haste = np.linspace(0, 1, size)[:, None]
    levels = haste[..., None] * (instance.levels - 1) + rng.random((size, jobs, machines))
    genes = (
        xp.asarray(rng.random((size, jobs)).argsort(axis=1), np.int32),
        xp.asarray(rng.integers(instance.factories, size=(size, jobs)), np.uint8),
        xp.asarray(levels, np.uint8),
    )
    weights = xp.asarray(np.hstack([0.3 + 0.4 * haste, 0.7 - 0.4 * haste]))
    objectives = gpu_dpa.evaluate(instance, *genes)

    for number in range(rounds - 1):
        order, factory, speed = trial = tuple(array.copy() for array in genes)
        here, there = draw(jobs), draw(jobs)
        if number % 3 == 0:
            order[rows, here], order[rows, there] = order[rows, there], order[rows, here]
        elif number % 3 == 1:
            factory[rows, here] = draw(instance.factories)
        else:
            speed[rows, here, draw(machines)] = draw(instance.levels)

        tried = gpu_dpa.evaluate(instance, *trial)
        change = weights * (tried / objectives - 1)
        better = change[:, 0] + change[:, 1] <= 0
        for old, new in zip((*genes, objectives), (*trial, tried), strict=True):
            old[...] = xp.where(better.reshape(-1, *[1] * (old.ndim - 1)), new, old)
    return objectives


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cupy", action="store_true")
    arguments = parser.parse_args()
    shop = gpu_dpa.read(arguments.instance)
    folder = arguments.folder / shop.name
    folder.mkdir(parents=True, exist_ok=True)
    for run in range(1, 11):
        points = climb(shop, __import__("cupy") if arguments.cupy else np, 50, 400, seed=run)
        np.savetxt(
            folder / f"{run}.csv",
            points.tolist(),
            "%.10g",
            ",",
            header="makespan,energy",
            comments="",
        )
    print(f"Saved 10 fronts of 20,000 evaluations each in {folder}")
