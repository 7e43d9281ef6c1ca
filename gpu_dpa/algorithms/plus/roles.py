"""Who does what: the explorers' profiles, and the elite's roles."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.plus.speed_profiles import (
    MAKESPAN_ONLY,
    ProfileSpec,
    nominal_makespan,
    spec_at,
)
from gpu_dpa.algorithms.plus.summary import Summary
from gpu_dpa.steps import WHOLE_FRONT, Role, Territory

# Places on the front for the explorers, repeated to fill their subpopulation. Those that count idle
# gaps come together, as a CPU's vector pays for that if one of its lanes does.
PLACES = (0, 0.015, 0.12, 0.35, 0.6, 0, 0.015, 0.35, 0.12, 0.6, 1, 0.8, 0.92, 1, 0.8, 0.92)
PERIOD = len(PLACES)  # after which any list of places repeats
# A deadline before this place on the front may not be met, so half the explorers seek makespan.
TIGHT = 0.2
PLACE_UNCERTAINTY = 0.1  # in the place that is estimated for a deadline
PROBE_EVERY = 8


class Roles(NamedTuple):
    specs: list[ProfileSpec]
    explorers: NDArray[np.int32]  # the profile of each
    elite: NDArray[np.int32]  # the role of each


def has_trade_off(summary: Summary) -> bool:
    """False where every schedule uses the same energy, and only the makespan is left."""
    job_energy = (summary.slowest * summary.power[:, None, :, 0]).sum(axis=2)
    cheapest = np.where(summary.eligible, job_energy, np.inf).min(axis=0)
    return bool(
        summary.pace.shape[2] > 1
        or summary.idle.any()
        or summary.setup_power.any()
        or (summary.eligible & (job_energy != cheapest)).any()
    )


def territory_of(island: int, islands: int) -> Territory:
    """The islands divide the front evenly. The first has its fast end."""
    first, last = (WHOLE_FRONT * each // islands for each in (island, island + 1))
    return Territory(first, last - first)


def make_roles(
    summary: Summary,
    population: int,
    explorers_share: Fraction,
    deadline: int | None,
    territory: Territory,
) -> Roles:
    if not has_trade_off(summary):
        return Roles([MAKESPAN_ONLY], np.zeros(population, np.int32), np.zeros(0, np.int32))
    explorers = max(2, int(population * explorers_share))
    first, last = territory.first_place / WHOLE_FRONT, sum(territory) / WHOLE_FRONT
    places = _places_within(first, last)
    if deadline is not None:
        places = _places_around(summary, deadline)
    elif explorers < PERIOD:  # a small subpopulation still covers both ends
        chosen = (index * (PERIOD - 1) // (explorers - 1) for index in range(explorers))
        places = tuple(sorted(places)[index] for index in chosen)
    known = sorted({0, *places})

    elite = np.full(population - explorers, Role.SPREAD, np.int32)
    elite[PROBE_EVERY // 2 :: PROBE_EVERY] = Role.PROBE
    if len(elite) > 2 and first == 0:
        elite[0] = Role.FASTEST
    if len(elite) > 2 and last == 1:
        elite[-1] = Role.LEAST_ENERGY
    profiles = np.resize([known.index(place) for place in places], explorers).astype(np.int32)
    return Roles(list(map(spec_at, known)), profiles, elite)


def _places_within(first: float, last: float) -> tuple[float, ...]:
    """The usual places that lie in a territory. Its middle stands in if none does."""
    usual = [place for place in PLACES if first <= place <= last] or [(first + last) / 2]
    return tuple(usual[index * len(usual) // PERIOD] for index in range(PERIOD))


def _places_around(summary: Summary, deadline: int) -> tuple[float, ...]:
    tried = np.linspace(0, 1, 33).tolist()
    place = min(
        tried, key=lambda front_place: abs(nominal_makespan(summary, front_place) - deadline)
    )
    near = [min(max(place + step * PLACE_UNCERTAINTY, 0.01), 1) for step in (0, -1, 1, 0, 0, -1, 1)]
    return (0, near[0], 0, near[2]) if place < TIGHT else (near[0], 0, *near[1:])
