"""Proved lower bounds on makespan and energy. docs/bound.md gives the argument."""

import time
from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_dpa.bounds.cuts import MARGIN, Cut, capacity_cuts, simple_makespan
from gpu_dpa.bounds.rule_free import RuleFree, relaxations, without_rules
from gpu_dpa.errors import InputError, positive_number
from gpu_dpa.instance import Instance, checked_instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.result import Result, ResultSource, result_for

TIME_LIMIT = 5.0
MOST_TIMES = 1_000_000  # above which the linear program is not even built
MOST_MAKESPAN_STEPS = 8
DEADLINES = 64
QUICK_CUTS = 5
LONG = 0.5  # of the least makespan: a job this long is modelled by itself
MOST_OWN_VARIABLES = 8_000


class Bound:
    """What no schedule of an instance can beat. `gpu_dpa.bound` makes one."""

    def __init__(
        self, instance: Instance, makespan: float, cuts: Sequence[Cut], start: float = 0.0
    ) -> None:
        self.instance = instance
        """The problem for which it holds."""
        self.makespan = makespan
        """No schedule ends sooner."""
        self.relaxed = relaxations(instance)
        """What the proof makes of each shop rule, in words. Each only weakens the bound."""
        self._cuts, self._start = tuple(cuts), start  # from which the cuts count their deadlines

    @overload
    def energy(self, makespan: float) -> float: ...
    @overload
    def energy(self, makespan: ArrayLike) -> NDArray[np.float64]: ...
    def energy(self, makespan: ArrayLike) -> float | NDArray[np.float64]:
        """No schedule that ends by `makespan` uses less. Infinite where none can end so soon."""
        deadlines = np.asarray(makespan, np.float64)
        least = np.array([self._least_energy(each) for each in deadlines.flat]).reshape(
            deadlines.shape
        )
        return least if least.ndim else float(least)

    def gaps(self, result: ResultSource) -> NDArray[np.float64]:
        """For each point, the largest share of its energy that a schedule as fast could save."""
        makespan, energy = bounded(result_for(self.instance, result)).objectives.T
        excess = np.maximum(energy - self.energy(makespan), 0)
        return np.asarray(np.divide(excess, energy, out=np.zeros_like(energy), where=energy > 0))

    def _least_energy(self, deadline: float) -> float:
        if deadline < self.makespan:
            return np.inf
        length = min(float(deadline), 1e100) - self._start * (1 - MARGIN)
        return max(0.0, *(cut(length) for cut in self._cuts))

    def __repr__(self) -> str:
        return (
            f"<Bound for {self.instance.name!r}: makespan at least {self.makespan:g}, "
            f"energy at least {self.energy(np.inf):g}>"
        )


def bounded(result: Result) -> Result:
    """The result, if a bound can judge it."""
    if result.objective != MAKESPAN:
        raise InputError(f"the bound is on makespan and energy, and knows no {result.objective}")
    return result


def bound(instance: Instance, *, time_limit: float = TIME_LIMIT) -> Bound:
    """Prove a lower bound on the makespan, and on the energy at each makespan.

    The bound holds however short `time_limit` (in seconds) is. More time makes it tighter.

    >>> proved = bound(Instance([[[4, 2]]], speeds=[1, 2]))
    >>> round(proved.makespan, 6), round(proved.energy(6), 6)
    (3.0, 12.0)
    """
    started, time_limit = time.perf_counter(), positive_number("time limit", time_limit)
    free = without_rules(checked_instance(instance))
    makespan = simple_makespan(free.for_makespan, keeps_order=free.keeps_order)
    makespan = max(makespan, (free.latest_alone * (1 - MARGIN) - free.start))
    cuts = capacity_cuts(free.for_energy)
    if free.keeps_order and instance.times.any() and instance.times.size <= MOST_TIMES:
        makespan = _tighten(free, makespan, cuts, started, time_limit)
    return Bound(instance, makespan + free.start * (1 - MARGIN), cuts, free.start)


def _tighten(
    free: RuleFree, makespan: float, cuts: list[Cut], started: float, time_limit: float
) -> float:
    """Add the cuts of the linear program, and return its bound on the makespan."""
    from gpu_dpa.bounds.relaxation import Relaxation

    def left(share: float = 1.0) -> float:
        return started + share * time_limit - time.perf_counter()

    # A cut on lateness that is above zero proves that no schedule meets that deadline.
    lateness = Relaxation(free.for_makespan, of_energy=False)
    for _ in range(MOST_MAKESPAN_STEPS):
        cut = lateness.cut_at(makespan, left(0.4))
        if not cut or (later := cut.last_positive(makespan)) <= makespan:
            break
        makespan = later

    instance = free.for_energy
    pooled = Relaxation(instance, of_energy=True)
    deadlines = _coarse_to_fine(
        max(makespan, pooled.unit * 1e-3), slowest_worth_trying(instance, makespan)
    )
    tries = [(pooled, deadline) for deadline in deadlines]
    if long_jobs := _long_jobs(
        instance, makespan
    ):  # tighter but slower, so a few quick cuts go first
        detailed = Relaxation(instance, of_energy=True, long_jobs=long_jobs)
        tries[QUICK_CUTS:] = [(detailed, deadline) for deadline in deadlines]
    for relaxation, deadline in tries:
        if cut := relaxation.cut_at(deadline, left()):
            cuts.append(cut)
    return makespan


def _long_jobs(instance: Instance, makespan: float) -> list[int]:
    """The jobs whose own length may be what the deadline limits, longest first."""
    lengths = instance.times.sum(axis=2).min(axis=0) / instance.speeds.max()
    longest = np.argsort(-lengths)[: MOST_OWN_VARIABLES // instance.processing_power.size]
    return [int(job) for job in longest if lengths[job] > LONG * makespan]


def slowest_worth_trying(instance: Instance, makespan: float) -> float:
    """About where the bound on energy flattens: the slowest speeds, with work shared unevenly."""
    return 1.5 * makespan * float(instance.speeds.max() / instance.speeds.min())


def _coarse_to_fine(fastest: float, slowest: float) -> list[float]:
    """Deadlines on a log scale, and one far beyond, in an order that may be cut short anywhere."""
    deadlines = np.geomspace(fastest * (1 + 1e-3), max(slowest, 2 * fastest), DEADLINES).tolist()
    by_coarseness = sorted(range(1, DEADLINES), key=lambda index: -(index & -index))
    ordered = [deadlines[index] for index in by_coarseness]
    return [*ordered[:3], deadlines[0], 1e3 * deadlines[-1], *ordered[3:]]
