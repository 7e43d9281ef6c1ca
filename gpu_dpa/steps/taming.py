"""An instance's times as a search takes them, without the extremes that would use up its ticks.

A set-up or a time of 1e9 means "never", and dates near 1.8e9 count seconds from 1970. Either would
make a tick longer than an operation. The answer is always scored in the user's own numbers.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance, is_unbuffered
from gpu_dpa.shop_rules import Floats
from gpu_dpa.steps.rule_tables import RuleArrays

PROHIBITIVE = 1000  # times every ordinary time or set-up, from which one is taken to mean "never"
DETERRENT = 16  # times the longest ordinary job, to which it is cut
LONG_PAUSE = 2  # times all the work, from which a wait for a release date is cut short

Times = TypeVar("Times", float, Floats)


class Pause(NamedTuple):
    """A stretch in which nothing can end, because all that is released has been done."""

    start: float  # on the search's clock, which leaves the pause out
    length: float


class Tamed(NamedTuple):
    times: Floats
    rules: RuleArrays
    pauses: tuple[Pause, ...]
    is_changed: bool


def tamed(instance: Instance, rules: RuleArrays) -> Tamed:
    times, setups = _without_prohibitions(instance, rules.setup_times)
    is_cut = times is not instance.times or setups is not rules.setup_times
    work = longest_path(instance, times) / instance.speeds.min() + most_setups(rules.family, setups)
    is_busy = instance.machine_ready is not None or instance.initial_families is not None
    dates = np.append(rules.release_dates, rules.machine_ready if is_busy else [])
    pauses = _pauses(dates, work, pays_from_zero=instance.idle_rule == "makespan")
    release, due = (search_time(each, pauses) for each in (rules.release_dates, rules.due_dates))
    rules = rules._replace(
        setup_times=setups,
        release_dates=release,
        due_dates=due,
        machine_ready=search_time(rules.machine_ready, pauses),
    )
    return Tamed(times, rules, pauses, is_cut or bool(pauses))


def search_time(times: Floats, pauses: tuple[Pause, ...]) -> Floats:
    for start, length in pauses:
        times = np.where(times <= start, times, np.maximum(times - length, start))
    return times


def true_time(times: Times, pauses: tuple[Pause, ...]) -> Times:
    """The reverse, for NumPy's or CuPy's arrays."""
    for start, length in reversed(pauses):
        times = times + length * (times >= start)
    return times


def longest_path(instance: Instance, times: NDArray[np.number]) -> float:
    """A bound: each operation of a path through a factory is on a new job or a new machine.

    Without buffers a path can go back to an earlier machine, and so cross every operation.
    """
    if is_unbuffered(instance):
        return float(times.sum(axis=(1, 2)).max())
    return float((times.max(axis=1).sum(axis=1) + times.max(axis=2).sum(axis=1)).max())


def most_setups(family: NDArray[np.intp], setups: NDArray[np.number]) -> float:
    """A bound on what set-ups add to that path."""
    return float(setups.max(axis=(0, 1, 3))[family].sum())


def _without_prohibitions(instance: Instance, setups: Floats) -> tuple[Floats, Floats]:
    """A job that is so long in every factory that can make it is truly long, and stays."""
    times = instance.times
    longest = times.max(axis=2)
    best = longest.min(axis=0, where=_eligible(instance), initial=np.inf).max()
    if best == 0 or max(longest.max(), setups.max()) < PROHIBITIVE * best:
        return times, setups
    values = np.unique(np.concatenate([longest[longest > best], setups[setups > best], [best]]))
    gaps = np.flatnonzero(values[1:] >= PROHIBITIVE * values[:-1])
    if not len(gaps):
        return times, setups
    ordinary = values[gaps[0]]
    job = np.where(times > ordinary, 0, times).sum(axis=2).max()
    most = _round_above(DETERRENT * max(job, ordinary))
    # A prohibited operation must deter at the top speed too.
    slack = _round_above(instance.speeds.max() / instance.speeds.min())
    return np.minimum(times, most * slack), np.minimum(setups, most / min(instance.speeds.min(), 1))


def _pauses(release_dates: Floats, work: float, *, pays_from_zero: bool) -> tuple[Pause, ...]:
    """Where machines idle from time 0, the first wait must still cost a factory something."""
    if not work:
        return ()
    dates, kept, pauses, cut = np.unique(release_dates), _round_above(work), [], 0.0
    waits = np.diff(dates, prepend=0)
    for index in np.flatnonzero(waits > LONG_PAUSE * kept):
        left = kept if index or pays_from_zero else 0.0
        length = float(waits[index]) - left
        pauses.append(Pause(float(dates[index]) - cut - length, length))
        cut += length
    return tuple(pauses)


def _eligible(instance: Instance) -> np.ndarray:
    return (
        np.ones(instance.times.shape[:2], bool) if instance.eligible is None else instance.eligible
    )


def _round_above(value: float) -> float:
    """A power of two, with which sums of short decimals stay short."""
    return math.ldexp(1, math.frexp(value)[1])
