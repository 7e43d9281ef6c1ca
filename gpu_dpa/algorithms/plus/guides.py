"""The guides of the beam search. docs/beam-search.md gives the formula, and their origin."""

from typing import NamedTuple

import numpy as np

from gpu_dpa.algorithms.plus.speed_profiles import TOP_SPEED_BELOW
from gpu_dpa.steps import GUIDE_ONE, RACE_WINNER, Guides
from gpu_dpa.steps.fixed_point import flat_table


class GuideSpec(NamedTuple):
    """The first five are as in `Guides`. The next four shape the weights along the machines."""

    smoothing: float
    smoothing_for_jobs: float
    smoothing_at_first: float
    safe_gap: float
    convexity: float
    slope: float  # how much more the first machines count than the last
    arch: float  # how much more the middle ones do
    idle: float  # the mean weight of idle time
    work: float  # and of a job's own length, which is below zero to place long jobs first
    prior: float  # on the bounds of the middle machines


# The first serves until there has been a race. The others go from those that heed only the busiest
# machine to those that heed the idle time of all.
FOR_MAKESPAN = (
    GuideSpec(1.25, 0.55, 3.4, 2.1, 1.0, 1.4, 0.0, 0.15, -0.2, 0.3),
    GuideSpec(0.05, 0.05, 1.3, 1.3, 1.0, 0.7, 0.3, 0.5, 0.0, -1.0),
    GuideSpec(0.5, 0.15, 0.5, 1.4, 0.1, 0.3, 0.0, 0.65, 0.1, -0.15),
    GuideSpec(1.0, 0.8, 0.35, 1.4, 0.9, 1.6, 0.3, 0.7, 0.4, 0.3),
    GuideSpec(2.9, 0.8, 1.5, 1.5, 0.35, 1.9, -0.25, 0.25, 0.0, -0.15),
    GuideSpec(3.6, 1.7, 0.3, 2.3, -0.1, 0.9, -0.4, -0.2, 0.05, 0.15),
    GuideSpec(0.9, 2.5, 2.4, 1.75, 1.0, 2.5, -0.9, 0.6, -0.25, 0.25),
    GuideSpec(1.2, 5.3, 1.5, 1.9, 0.25, 2.3, -0.3, 0.3, -0.25, -0.2),
    GuideSpec(4.2, 3.1, 8.4, 2.15, 0.1, 2.0, -1.6, 0.15, -0.3, 0.55),
    GuideSpec(3.3, 11.0, 3.3, 1.75, 0.25, 2.3, -1.35, 0.25, -0.65, 0.8),
    GuideSpec(2.0, 1.0, 29.0, 2.3, -0.1, 2.3, -1.25, 0.6, -1.3, 1.2),
    GuideSpec(0.0, 50.0, 90.0, 1.9, -1.0, 1.9, -1.9, -0.2, 0.7, -1.4),
)
# For the profiles up to a place on the front. At its two ends, speeds cannot absorb a wait.
FOR_ENERGY = {
    0.7: GuideSpec(1.5, 10.0, 4.0, 1.6, 0.35, 1.7, 0.0, 1.05, 0.3, -0.2),
    0.95: GuideSpec(1.5, 1.9, 3.3, 1.4, 1.0, 2.7, -1.7, 1.3, 0.3, -0.2),
}
# Speeds absorb part of a longer path, and a beam's even gaps save energy that no makespan shows.
MAKESPAN_TOLERANCE, ENERGY_TOLERANCE = 0.005, 0.015


def guide_for(front_place: float, *, is_long: bool) -> int:
    """In a long sequence every machine's idle time counts, wherever on the front it is."""
    if is_long and front_place > 0:
        return len(FOR_MAKESPAN)
    own = [
        number for number, last in enumerate(FOR_ENERGY) if TOP_SPEED_BELOW <= front_place < last
    ]
    return len(FOR_MAKESPAN) + own[0] if own else RACE_WINNER


def make_guides(machines: int) -> Guides:
    specs = [*FOR_MAKESPAN, *FOR_ENERGY.values()]
    table = GuideSpec(*np.array(specs, np.float64).T[..., None])
    place = (np.arange(machines) + 0.5) / machines
    hump = 4 * place * (1 - place)
    shape = table.slope * (1 - 2 * place) + table.arch * (1.5 * hump - 1)
    idle_weight, work_weight = (
        np.clip((shape + mean) / machines * GUIDE_ONE, 1 - GUIDE_ONE, GUIDE_ONE - 1)
        for mean in (table.idle, table.work)
    )
    tolerance = np.array(
        [MAKESPAN_TOLERANCE] * len(FOR_MAKESPAN) + [ENERGY_TOLERANCE] * len(FOR_ENERGY)
    )
    columns = [256 * column for column in table[:5]]
    columns += [idle_weight, work_weight, 256 * table.prior * hump, tolerance * GUIDE_ONE]
    return Guides(len(FOR_MAKESPAN), *(flat_table(column, np.int32) for column in columns))
