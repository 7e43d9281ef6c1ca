"""How good a front the GPU and all cores find in the same time."""

from functools import partial

import numpy as np

import gpu_dpa
from bench import references
from bench.hardware.part import Case, Part, Rows, instance_named

INSTANCES = ("100_10_3", "500_20_3", "5000 x 20 x 3", "200_20_3", "1000 x 20 x 3")
SMALL_INSTANCES = ("4 x 2 x 2",)
LIMITS, SEEDS = (1, 10), (1, 2)
SMALL_SHARE = 0.01  # of each time limit
BOUND_SECONDS, BOUND_POINTS = 15, 12


def points_of_bound(instance: gpu_dpa.Instance, seconds: float) -> references.Points:
    """From the least makespan to that of the slowest speeds, while the energy still falls."""
    bound = gpu_dpa.bound(instance, time_limit=seconds)
    slowest = bound.makespan * instance.speeds.max() / instance.speeds.min()
    makespans = np.geomspace(bound.makespan, slowest, BOUND_POINTS)
    energies = bound.energy(makespans)
    return np.column_stack([makespans, energies])[np.diff(energies, prepend=np.inf) < 0]


def compare_fronts(name: str, share: float) -> Rows:
    instance, is_known = instance_named(name), name in references.NAMES
    if is_known:
        reference = references.reference_front(name)
    else:
        reference = points_of_bound(instance, share * BOUND_SECONDS)

    def gap(backend: str, limit: float) -> str:
        solve = partial(gpu_dpa.solve, instance, backend=backend, time_limit=share * limit)
        gaps = [references.gap(solve(seed=seed).objectives, reference) for seed in SEEDS]
        return f"{np.mean(gaps):+.2%}"

    gaps = [gap(backend, limit) for limit in LIMITS for backend in ("cuda", "cpu")]
    return [["best known" if is_known else "proved bound", *gaps]]


def cases(small: bool) -> dict[str, Case]:
    return {
        name: Case(partial(compare_fronts, name, SMALL_SHARE if small else 1))
        for name in (SMALL_INSTANCES if small else INSTANCES)
    }


PART = Part(
    "Fronts in equal time",
    f"`dpa-plus` chooses its own population, and each gap is the mean over {len(SEEDS)} seeds. The "
    "gap is the mean share by which a reference point must grow until the front has one as good, "
    "so lower is better. A random instance has no best-known front, and is held to points of the "
    f"lower bound that {BOUND_SECONDS} s prove.",
    ("Reference", *(f"{who}, {limit} s" for limit in LIMITS for who in ("GPU", "All cores"))),
    cases,
    measured_columns=2 * len(LIMITS),
)
