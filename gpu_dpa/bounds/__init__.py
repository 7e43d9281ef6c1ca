"""Proved lower bounds on makespan and energy. docs/bound.md gives the argument."""

import time
from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_dpa.bounds.cuts import Cut, capacity_cuts, simple_makespan
from gpu_dpa.errors import positive_number
from gpu_dpa.formats.result_json import ResultSource, result_for
from gpu_dpa.instance import Instance, checked_instance

TIME_LIMIT = 5.0
MOST_TIMES = 1_000_000  # above which the linear program is not even built
MOST_MAKESPAN_STEPS = 8
MOST_DEADLINES = 65


class Bound:
    """What no schedule of an instance can beat. `gpu_dpa.bound` makes one."""

    def __init__(self, instance: Instance, makespan: float, cuts: Sequence[Cut]) -> None:
        self.instance = instance
        self.makespan = makespan
        """No schedule ends sooner."""
        self._cuts = tuple(cuts)

    @overload
    def energy(self, makespan: float) -> float: ...
    @overload
    def energy(self, makespan: ArrayLike) -> NDArray[np.float64]: ...
    def energy(self, makespan: ArrayLike) -> float | NDArray[np.float64]:
        """No schedule that ends by `makespan` uses less. Infinite where none can end so soon."""
        deadlines = np.asarray(makespan, np.float64)
        finite = np.minimum(deadlines, 1e100)
        least = np.maximum(np.max([cut(finite) for cut in self._cuts], axis=0), 0)
        least = np.where(deadlines < self.makespan, np.inf, least)
        return least if least.ndim else float(least)

    def gaps(self, result: ResultSource) -> NDArray[np.float64]:
        """For each point, the largest share of its energy that a schedule as fast could save."""
        makespan, energy = result_for(self.instance, result).objectives.T
        excess = np.maximum(energy - self.energy(makespan), 0)
        return np.asarray(np.divide(excess, energy, out=np.zeros_like(energy), where=energy > 0))

    def __repr__(self) -> str:
        return (
            f"<Bound for {self.instance.name!r}: makespan at least {self.makespan:g}, "
            f"energy at least {self.energy(np.inf):g}>"
        )


def bound(instance: Instance, *, time_limit: float = TIME_LIMIT) -> Bound:
    """Prove a lower bound on the makespan, and on the energy at each makespan.

    The bound holds however short `time_limit` (in seconds) is. More time makes it tighter.

    >>> proved = bound(Instance([[[4, 2]]], speeds=[1, 2]))
    >>> round(proved.makespan, 6), round(proved.energy(6), 6)
    (3.0, 12.0)
    """
    instance = checked_instance(instance)
    started, time_limit = time.perf_counter(), positive_number("time limit", time_limit)
    makespan, cuts = simple_makespan(instance), capacity_cuts(instance)
    if not instance.times.any() or instance.times.size > MOST_TIMES:
        return Bound(instance, makespan, cuts)

    from gpu_dpa.bounds.relaxation import Relaxation

    def left(share: float = 1.0) -> float:
        return started + share * time_limit - time.perf_counter()

    # A cut on lateness that is above zero proves that no schedule meets that deadline.
    lateness = Relaxation(instance, of_energy=False)
    for _ in range(MOST_MAKESPAN_STEPS):
        cut = lateness.cut_at(makespan, left(0.4))
        if not cut or (later := cut.last_positive(makespan)) <= makespan:
            break
        makespan = later

    energy = Relaxation(instance, of_energy=True)
    for deadline in _coarse_to_fine(
        max(makespan, energy.unit * 1e-3), slowest_worth_trying(instance, makespan)
    ):
        if cut := energy.cut_at(deadline, left()):
            cuts.append(cut)
    return Bound(instance, makespan, cuts)


def slowest_worth_trying(instance: Instance, makespan: float) -> float:
    """About where the bound on energy flattens: the slowest speeds, with work shared unevenly."""
    return 1.5 * makespan * float(instance.speeds.max() / instance.speeds.min())


def _coarse_to_fine(fastest: float, slowest: float) -> Iterator[float]:
    """Deadlines on a log scale, in an order that may be cut short anywhere."""
    deadlines = np.geomspace(fastest * (1 + 1e-3), max(slowest, 2 * fastest), MOST_DEADLINES)
    for index in sorted(range(1, MOST_DEADLINES), key=lambda index: -(index & -index)):
        yield float(deadlines[index - 1])
    yield 1e3 * float(deadlines[-1])
