"""Speed profiles: nominal speeds, and the estimate by which explorers judge an order at them.

Fitting speeds to an order takes thousands of sweeps, so explorers do without. To meet a deadline,
a factory whose path is `x` times the profile's makespan must run `x` times as fast, and its energy
becomes about `nominal * (1 + elasticity * (x - 1))`. Speeds can absorb much of the waiting in a
schedule, so the path that counts is a blend of the longest one and the mean one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.plus.summary import Floats, Summary, power_of
from gpu_dpa.steps import CERTAIN, WHOLE_FRONT, SpeedProfiles, padded
from gpu_dpa.steps.arrays import MAX_TICKS, SKIP, TIMING_RULES, Rule
from gpu_dpa.steps.fixed_point import flat_table

TOP_PRICE = 2**20
BALANCE = 0.625  # how far a machine's speed follows its load: 1 would equalise busy times
# elasticity is measured between paces this much above and below the profile's
ELASTICITY_STEP = 1.25
MOST_ELASTICITY = 3.0
INELASTIC_BELOW = 0.1  # the elasticity under which speeds cannot help, and lateness is priced
# The prices of the makespan-only profile.
LATENESS_PRICE = 12.0  # a tick past the target, against a tick before it
JOB_OPERATIONS = 3.0  # mean operations that stand for a job's cost
LOAD_PRICE = 2.0  # a tick of work: it steers jobs to the factories that suit them
TARDINESS_PRICE = 2.0  # a tick past a due date, against one past the target
SETUP_WEIGHT = 4.0  # a typical set-up, against an operation, in what stands for a job's cost
# With set-ups, few jobs soon reach a local optimum. Up to so many they get more heat and noise.
FEW_JOBS, HEAT_FOR_FEW, NOISE_FOR_FEW = 20, 2.5, 16
TOP_SPEED_BELOW = 0.08  # this near the fast end, an order must meet its target at the top speeds
LEAST_FINISH_WEIGHT = 0.2
TARDINESS_SHARE = 1.0  # of a factory's power: the price of a tick past a due date
GAP_NOISE = 16  # least makespan is only a hint of least idling, so other positions get a try


class ProfileSpec(NamedTuple):
    front_place: float  # from the fastest speeds (0) to the cheapest (1), on a log scale
    finish_weight: float
    elasticity_share: float  # that counts. It falls to 0 where no slower speeds are left


MAKESPAN_ONLY = ProfileSpec(0.0, 1.0, 0.0)
CHEAPEST_SPEEDS = ProfileSpec(1.0, 1.0, 0.0)


def spec_at(front_place: float) -> ProfileSpec:
    """Near the fast end no speed is left to absorb a wait, and near the slow end none to save."""
    if front_place in (0, 1):
        return CHEAPEST_SPEEDS if front_place else MAKESPAN_ONLY
    return ProfileSpec(
        front_place,
        max(LEAST_FINISH_WEIGHT, 0.6 - 2 * front_place),
        min(1.0, 6 * (1 - front_place)),
    )


def make_profiles(summary: Summary, specs: Sequence[ProfileSpec]) -> SpeedProfiles:
    entries = [_profile(summary, spec) for spec in specs]
    tables = {
        name: flat_table(
            tuple(entry[name] for entry in entries), np.int64 if name == "mean_cost" else np.int32
        )
        for name in entries[0]
    }
    idle_share = summary.idle / np.maximum(summary.idle.sum(axis=1, keepdims=True), 1)
    return SpeedProfiles(
        size=len(specs), idle_share=flat_table(idle_share * 2**30, np.int32), **tables
    )


def nominal_makespan(summary: Summary, front_place: float) -> float:
    """A rough makespan, in ticks, at this place between the fastest speeds and the cheapest."""
    return _makespan(summary, _paces(summary, front_place))


def _profile(summary: Summary, spec: ProfileSpec) -> dict[str, object]:
    """The profile's entry in each table of `SpeedProfiles`."""
    at_top_speed, machines = spec.front_place < TOP_SPEED_BELOW, summary.slowest.shape[2]
    paces = _paces(summary, 0 if at_top_speed else spec.front_place)
    level, energy = _mix(summary, paces)
    ticks = summary.slowest * paces[:, None]
    power = energy / paces + 1e-9
    total_power = power.sum(axis=1)
    load = (ticks * power[:, None]).sum(axis=2) / total_power[:, None]
    mean_ticks = (summary.loads * paces).sum() / summary.operations
    makespan = max(_makespan(summary, paces), 1.0)
    shift = int(makespan).bit_length()

    nothing, ones = np.zeros_like(total_power), np.ones_like(total_power)
    if spec == MAKESPAN_ONLY:
        prices = np.array([LOAD_PRICE * ones, ones, nothing, LATENESS_PRICE * ones])
        rule_prices = np.array([nothing, TARDINESS_PRICE * LATENESS_PRICE * ones])
        fewness = min(1, FEW_JOBS / summary.slowest.shape[1]) * (summary.typical_setup > 0)
        length = mean_ticks + SETUP_WEIGHT * summary.typical_setup
        mean_cost = (
            JOB_OPERATIONS * LATENESS_PRICE * length * (1 + HEAT_FOR_FEW * fewness * fewness)
        )
        counts_gaps, noise = False, NOISE_FOR_FEW * fewness * fewness
    else:
        measured = _elasticity(summary, paces)
        elasticity = spec.elasticity_share * measured
        inelastic = measured < INELASTIC_BELOW
        idle = summary.idle.sum(axis=1) * (1 if inelastic else 1 - spec.elasticity_share)
        prices = np.array(
            [
                total_power * (1 - elasticity) - idle,
                idle,
                total_power * elasticity * 2**shift / makespan,
                (total_power + idle) * (at_top_speed or (inelastic and spec != CHEAPEST_SPEEDS)),
            ]
        )
        tardiness_price = (total_power + idle) * TARDINESS_SHARE * max(measured, 1)
        rule_prices = np.array([(summary.setup_power - summary.idle).sum(axis=1), tardiness_price])
        counts_gaps = bool(prices[1].any()) and not summary.idle_to_makespan
        noise = GAP_NOISE * counts_gaps
        mean_cost = (summary.share * load * (total_power + idle)[:, None]).sum() / load.shape[1]
    rule_prices *= [[bool(summary.rules & rule)] for rule in (Rule.SETUPS, Rule.DUE_DATES)]
    scale = TOP_PRICE / max(np.abs(prices).max(), np.abs(rule_prices).max())
    ticks = np.where(summary.skipped, SKIP, ticks.astype(np.int32))
    no_work = SKIP if summary.switches & TIMING_RULES else 0
    return {
        "front_place": spec.front_place * WHOLE_FRONT,
        "level": level * CERTAIN,
        "ticks": np.pad(
            ticks, ((0, 0), (0, 0), (0, padded(machines) - machines)), constant_values=no_work
        ),
        "load": np.where(summary.eligible, load, MAX_TICKS),
        "finish_weight": spec.finish_weight * 256,
        "shift": shift,
        "mean_ticks": mean_ticks,
        "mean_cost": mean_cost * scale,
        "noise": noise,
        "prices": prices.T * scale,
        "rule_prices": rule_prices.T * scale,
        "counts_gaps": counts_gaps,
    }


def _paces(summary: Summary, front_place: float) -> Floats:
    """(factories, machines). A machine with more work than the others runs faster."""
    fastest = summary.pace[..., -1]
    cheapest = _at_level(summary.pace, np.argmin(summary.power * summary.pace, axis=2))
    if front_place in (0, 1):
        return np.asarray(cheapest if front_place else fastest)
    loads = summary.loads + 1
    mean = loads.mean(axis=1, keepdims=True)
    ramp = mean * (loads.shape[1] - 1) / np.maximum(summary.counts, 1)[:, None]
    common = fastest.min() * power_of(cheapest.mean() / fastest.min(), front_place)
    paces = common * power_of((mean + ramp) / (loads + ramp), BALANCE)
    return np.asarray(np.clip(paces, fastest, cheapest))


def _mix(summary: Summary, paces: Floats) -> tuple[Floats, Floats]:
    """The mean level that gives each pace, and its energy for a tick at the slowest speed."""
    levels = summary.pace.shape[2]
    upper = np.minimum((summary.pace > paces[..., None]).sum(axis=2), levels - 1)
    lower = np.maximum(upper - 1, 0)
    slow, fast = (_at_level(summary.pace, level) for level in (lower, upper))
    rise = np.divide(slow - paces, slow - fast, out=np.zeros_like(slow), where=slow > fast)
    low, high = (_at_level(summary.power * summary.pace, level) for level in (lower, upper))
    return lower + rise, low + rise * (high - low)


def _at_level(table: Floats, level: NDArray[np.intp]) -> Floats:
    return np.take_along_axis(table, level[..., None], axis=2)[..., 0]


def _makespan(summary: Summary, paces: Floats) -> float:
    """Over the factories, the mean of the busiest machine's work and the ramp to and from it."""
    busy = summary.loads * paces
    ramp = (busy.sum(axis=1) - busy.max(axis=1)) / np.maximum(summary.counts, 1)
    return float(((busy.max(axis=1) + ramp) * summary.counts).sum() / summary.counts.sum())


def _elasticity(summary: Summary, paces: Floats) -> float:
    """The relative rise in energy for a relative fall in time."""
    ends = [
        np.clip(paces * factor, summary.pace[..., -1], summary.pace[..., 0])
        for factor in (1 / ELASTICITY_STEP, ELASTICITY_STEP)
    ]
    short, long = (float((summary.loads * end).sum()) for end in ends)
    dear, cheap = (float((summary.loads * _mix(summary, end)[1]).sum()) for end in ends)
    if long <= short or dear <= cheap:
        return 0.0
    return min(MOST_ELASTICITY, (dear - cheap) / (dear + cheap) * (long + short) / (long - short))
