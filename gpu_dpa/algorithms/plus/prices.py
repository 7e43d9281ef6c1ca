"""The start by prices: for each speed profile, factories whose loads are low and even."""

from collections.abc import Callable

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.algorithms.plus.ladders import marginal_energy
from gpu_dpa.algorithms.plus.speed_profiles import nominal_makespan
from gpu_dpa.algorithms.plus.summary import Summary, power_of
from gpu_dpa.steps import PRICE_ONE, WHOLE_FRONT
from gpu_dpa.steps.arrays import MAX_TICKS
from gpu_dpa.steps.fixed_point import flat_table

# Soft prices move many jobs at once, and find the level of each. Stiff ones even out what is left.
STIFFNESS = 1.5, 50.0
PASSES_FOR_MAKESPAN, PASSES_FOR_ENERGY = 36, 12
MOST_MARGINAL = 256  # times the typical one


def price_factories(
    run: Algorithm, summary: Summary, profiles: steps.SpeedProfiles, out_of_time: Callable[[], bool]
) -> None:
    """Choose the factories of the first slots, one for each profile. Those are on the back end."""
    backend, genes = run.backend, run.pool.genes
    places = backend.download(profiles.front_place)[: profiles.size] / WHOLE_FRONT
    market = backend.upload_all(make_market(summary, places.tolist()))

    def make_passes(first_profile: int, size: int, stiffnesses: list[int]) -> None:
        for stiffness in stiffnesses:
            if size and not out_of_time():
                common = run.tables, profiles, genes, market
                backend.run(steps.PriceFactories(*common, first_profile, size, stiffness))

    make_passes(0, 1, [0, *_stiffnesses(PASSES_FOR_MAKESPAN)])
    copies = np.zeros(profiles.size, np.int32), np.arange(profiles.size, dtype=np.int32)
    backend.run(steps.CopyIndividuals(run.tables, genes, *map(backend.upload, copies)))
    make_passes(1, profiles.size - 1, _stiffnesses(PASSES_FOR_ENERGY))


def make_market(summary: Summary, front_places: list[float]) -> steps.Market:
    marginal = np.maximum(marginal_energy(summary), 0)
    typical = max((marginal[..., -1] * summary.loads).sum() / max(summary.loads.sum(), 1), 1e-9)
    fastest = max(nominal_makespan(summary, 0), 1.0)
    span = max(_cheapest_makespan(summary) / fastest, 1.0)
    stretch = [256 * power_of(span, place) for place in front_places]
    surcharges = np.zeros((len(front_places), summary.idle.size))
    surcharges[0] = PRICE_ONE
    return steps.Market(
        marginal=flat_table(np.minimum(marginal / typical, MOST_MARGINAL) * PRICE_ONE, np.int32),
        stretch=flat_table(np.minimum(stretch, MAX_TICKS), np.int32),
        surcharges=flat_table(surcharges, np.int32),
        horizon=np.array([min(fastest, MAX_TICKS)], np.int32),
    )


def _cheapest_makespan(summary: Summary) -> float:
    """The greatest load, with each job in its cheapest factories and at its cheapest speeds."""
    cheapest = (summary.power * summary.pace).argmin(axis=2, keepdims=True)
    work = (summary.thrifty_share[..., None] * summary.slowest).sum(axis=1)
    return float((work * np.take_along_axis(summary.pace, cheapest, 2)[..., 0]).max())


def _stiffnesses(passes: int) -> list[int]:
    soft, stiff = STIFFNESS
    return [round(256 * soft * power_of(stiff / soft, n / (passes - 1))) for n in range(passes)]
