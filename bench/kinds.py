"""Kinds of instance that are unlike Taillard's."""

import numpy as np

from gpu_dpa import Instance

FINE = np.array([1, 1.3, 1.55, 1.75, 2.1])
TUNING_SEED, REPORTING_SEED = 2024, 1


def other_kinds(seed: int) -> list[Instance]:
    rng = np.random.default_rng(seed)

    def uniform(factories: int, jobs: int, machines: int) -> np.ndarray:
        return rng.integers(1, 100, (factories, jobs, machines))

    def around(means: tuple[int, int, int], shape: tuple[int, int, int]) -> np.ndarray:
        return np.broadcast_to(rng.integers(20, 81, means), shape) + rng.integers(-15, 16, shape)

    sizes = np.exp(rng.normal(0, 1.5, (1, 60, 1)))
    curves = 20 + rng.uniform(0.5, 2, (3, 8, 1)) * np.arange(1, 6) ** 3
    return [
        Instance(uniform(1, 60, 10).repeat(4, axis=0), name="4 identical factories"),
        Instance(
            uniform(8, 100, 8),
            speeds=FINE,
            processing_power=4 * FINE**2,
            idle_rule="makespan",
            name="8 factories, fine speeds, idle until the end",
        ),
        Instance(uniform(2, 80, 8) * [1, 1, 1, 5, 1, 1, 1, 1], name="one bottleneck machine"),
        Instance(np.ceil(uniform(3, 60, 10) * sizes), name="jobs of very different sizes"),
        Instance(rng.uniform(1e-4, 1e-2, (2, 50, 10)), idle_power=3, name="tiny fractional times"),
        Instance(
            uniform(3, 60, 8),
            processing_power=curves,
            idle_power=rng.uniform(0, 10, (3, 8)),
            idle_rule="makespan",
            name="power by machine, slowest not cheapest",
        ),
        Instance(around((1, 120, 1), (2, 120, 10)), name="times correlated by job"),
        Instance(around((1, 1, 10), (2, 120, 10)), name="times correlated by machine"),
        Instance(uniform(1, 240, 15).repeat(3, axis=0), name="3 large identical factories"),
    ]
