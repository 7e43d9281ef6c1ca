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
FIRST_SWEEPS, GROWTH = _env("FIRST", 8), _env("GROWTH", 2.0)
MOST_SWEEPS = _env("MOST", 4.0)  # of a round, for each operation
FILLS, FILL_SHARE = _env("FILLS", 2), _env("FILL_SHARE", 0.08)
HEAT, FILL_HEAT = (_env("HOT", 0.8), _env("COLD", 0.04)), (_env("FHOT", 0.12), _env("FCOLD", 0.002))
REACH, BEYOND_REACH = _env("REACH", 32), _env("BEYOND", 32)
TINY = 50  # operations


class Kind(NamedTuple):
    heat: tuple[float, float]
    spread: float
    from_best: bool
    all_lead: bool
    speeds_only: bool


class Stretch(NamedTuple):
    """One generation of one anneal."""

    annealing: Annealing
    begins: bool
    ends: bool
    kind: Kind
    ladder_chance: int


def sweep_for(tables: Tables, *, with_speeds: bool) -> Annealing:
    """One sweep, with no heat yet."""
    speed_tries = -(-tables.machines // _env("PER", 2)) if with_speeds and tables.levels > 1 else 0
    REACH = _env("REACH", 32 if tables.objective == 2 else 128)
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
    sweeps, is_first = float(FIRST_SWEEPS), True
    scale = min(max(1, tables.jobs / tables.factories / _env("SC", 32)), 4)

    def anneal(length: float, kind: Kind) -> Iterator[Stretch]:
        sweep = sweep_for(tables, with_speeds=True)
        if kind.speeds_only:
            sweep = sweep._replace(order_tries=0, transfer_tries=0)
        total = max(1, int(length))
        count = -(-total // max(1, GENERATION_EFFORT // sweep_effort(tables, sweep)))
        for index in range(count):
            part = between(
                sweep,
                -(-total // count),
                (kind.heat[0] * scale, kind.heat[1] * scale),
                index / count,
                (index + 1) / count,
            )
            if index == count - 1 and kind.heat[0] > kind.heat[1]:
                part = part._replace(last_heat=0.0)
            chance = CERTAIN if is_first else CERTAIN // 32
            yield Stretch(part, index == 0, index == count - 1, kind, chance)

    hot = Kind(HEAT, 0.2, True, True, False)
    warm = Kind(
        (_env("MHOT", 0.35), _env("MCOLD", 0.04)),
        _env("MSP", 0.4),
        bool(_env("MB", 1)),
        False,
        False,
    )
    fill = Kind(FILL_HEAT, _env("FSP", 0.8), False, False, bool(_env("FSO", 0)))
    while True:
        yield from anneal(sweeps, hot)
        is_first = False
        for _ in range(_env("MIDS", 4 if tables.levels > 1 else 0)):
            yield from anneal(sweeps * _env("MID", 0.25), warm)
            for _ in range(int(sweeps * FILL_SHARE / FILLS) + 1 if tables.levels > 1 else 0):
                yield from anneal(FILLS, fill)
        for k in range(_env("STIRS", 128) if tables.operations <= TINY else 0):
            h = _env("STIR", 1.0) / 2 ** (k % 4)
            yield from anneal(1, Kind((h, h), 2.0, False, False, k % 8 < 4 and tables.levels > 1))
        sweeps = min(sweeps * GROWTH, MOST_SWEEPS * tables.operations)
