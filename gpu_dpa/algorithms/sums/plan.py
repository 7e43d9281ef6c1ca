"""What each generation of an anneal of sums does. As for the makespan, the plan has no end."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from gpu_dpa.algorithms.plus.summary import power_of
from gpu_dpa.steps import CERTAIN
from gpu_dpa.steps.arrays import Tables
from gpu_dpa.steps.sums import Annealing, sweep_effort


def _env(name, default):
    return type(default)(os.environ.get(name, default))


GENERATION_EFFORT = 1_000_000  # a few milliseconds
FIRST_SWEEPS, GROWTH = _env("FIRST", 8), _env("GROWTH", 1.5)
MOST_SWEEPS = _env("MOST", 4)  # of a round, for each operation
FILLS, FILL_SHARE = _env("FILLS", 4), _env("FILL_SHARE", 0.125)
HEAT, FILL_HEAT = (_env("HOT", 2.0), _env("COLD", 0.05)), (_env("FHOT", 0.3), _env("FCOLD", 0.02))
REACH, BEYOND_REACH = _env("REACH", 32), _env("BEYOND", 32)
TINY = 50  # operations


class Stretch(NamedTuple):
    """One generation of one anneal."""

    annealing: Annealing
    begins: bool
    ends: bool
    is_fill: bool
    ladder_chance: int


def sweep_for(tables: Tables, *, with_speeds: bool) -> Annealing:
    """One sweep, with no heat yet."""
    speed_tries = -(-tables.machines // _env("PER", 4)) if with_speeds and tables.levels > 1 else 0
    horizon = REACH + BEYOND_REACH + tables.machines
    return Annealing(
        1, _env("ORDER", 1), speed_tries, int(tables.factories > 1), REACH, horizon, 0.0, 0.0
    )


def between(
    sweep: Annealing, sweeps: int, heat: tuple[float, float], start: float, stop: float
) -> Annealing:
    """The part of an anneal from one share of its length to another."""
    first, last = (heat[0] * power_of(heat[1] / heat[0], at) for at in (start, stop))
    return sweep._replace(sweeps=sweeps, first_heat=first, last_heat=last)


def stretches(tables: Tables) -> Iterator[Stretch]:
    sweep, sweeps, is_first = sweep_for(tables, with_speeds=True), float(FIRST_SWEEPS), True
    at_once = max(1, GENERATION_EFFORT // sweep_effort(tables, sweep))

    def anneal(length: float, heat: tuple[float, float], is_fill: bool) -> Iterator[Stretch]:
        count = -(-max(2, int(length)) // at_once)
        for index in range(count):
            part = between(
                sweep, -(-max(2, int(length)) // count), heat, index / count, (index + 1) / count
            )
            chance = CERTAIN if is_first else CERTAIN // 16
            yield Stretch(part, index == 0, index == count - 1, is_fill, chance)

    while True:
        yield from anneal(sweeps, HEAT, is_fill=False)
        is_first = False
        for _ in range(FILLS if tables.levels > 1 else 1):
            yield from anneal(sweeps * FILL_SHARE, FILL_HEAT, is_fill=True)
        sweeps = min(sweeps * GROWTH, MOST_SWEEPS * tables.operations)
