"""Instances small enough to try every schedule."""

import functools
import itertools

import numpy as np

from gpu_dpa import Instance, evaluate
from tests.support.shops import FINE_SPEEDS, random_shop

TINY = {
    "two factories": random_shop(4, 2, 2, speeds=(1, 2), idle_rule="gaps"),
    "idle until the end": random_shop(3, 3, 2, speeds=(1, 3), idle_rule="makespan"),
    "one factory": random_shop(3, 3, 1, speeds=(1, 2, 3), seed=1),
    "fine speeds": random_shop(3, 2, 2, speeds=FINE_SPEEDS, seed=2),
    "fractional times": random_shop(3, 2, 3, speeds=(1, 1.5, 4), exact=False),
    "one speed": random_shop(6, 3, 2, speeds=(1,), seed=3),
    "one job": random_shop(1, 6, 2, seed=4),
    "dear idling": Instance(random_shop(3, 3, 2).times, speeds=[1, 2], idle_power=15),
    "slowest not cheapest": Instance(
        random_shop(3, 2, 2, seed=5).times, speeds=[1, 2, 3, 4], processing_power=[9, 30, 20, 60]
    ),
}


@functools.cache
def exact_front(instance):
    """By brute force, through `evaluate`, which its own tests hold to the definition."""
    jobs, machines = instance.jobs, instance.machines
    speeds = np.array(list(itertools.product(range(instance.levels), repeat=jobs * machines)))
    speeds = speeds.reshape(-1, jobs, machines).astype(np.uint8)
    layouts = [
        (order, np.array(homes)[np.argsort(order)])
        for order in itertools.permutations(range(jobs))
        for homes in itertools.combinations_with_replacement(range(instance.factories), jobs)
    ]
    order, factory = (
        np.repeat(np.array(part, np.int8), len(speeds), 0) for part in zip(*layouts, strict=True)
    )
    speed = np.tile(speeds, (len(layouts), 1, 1))
    allowed = np.ones(len(order), bool)
    if instance.eligible is not None:
        allowed &= instance.eligible[factory, np.arange(jobs)].all(axis=1)
    if instance.has_speed is not None:
        allowed &= instance.has_speed[factory[..., None], np.arange(machines), speed].all(
            axis=(1, 2)
        )
    points = evaluate(instance, order[allowed], factory[allowed], speed[allowed], backend="cpu")
    front = []
    for makespan, energy in np.unique(points, axis=0).tolist():
        if not front or energy < front[-1][1] * (1 - 1e-12):
            front.append((makespan, energy))
    return np.array(front)
