"""Turn an instance into integers, exactly where they fit. docs/design.md gives the bounds."""

import math
from fractions import Fraction
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance, refuse_begun
from gpu_dpa.objective import MAKESPAN, OBJECTIVES
from gpu_dpa.shop_rules import Floats
from gpu_dpa.steps import builds, rule_tables
from gpu_dpa.steps.arrays import MAX_TICKS, SKIP, Rule, Tables, Units
from gpu_dpa.steps.levels import search_levels, top_levels
from gpu_dpa.steps.taming import Pause, longest_path, most_setups, search_time, tamed, true_time

MAX_TOTAL_POWER = 2**30  # of all machines at once: an energy then fits in 60 bits
MAX_TOTAL_WEIGHT = 2**30  # and so does a weighted sum of times
PACE_ONE = 2**31
SPARE = 8  # zeros after each table, so that a vector load may start at its last entry
MAX_DECIMALS = 9
SAMPLE, MEDIAN_SAMPLE = 1000, 100_000
RARE_SLIP = 1e-3  # of an operation: the stretch around all dates in which rounding decides
DEADLINE_AS_DATES = 10  # a slip there costs the run's only answer
DECIMAL_TOLERANCE = 2.0**-50  # lets 4 * 1.3**2 count as 6.76


class FixedPoint(NamedTuple):
    tables: Tables
    units: Units
    exact: bool  # nothing was rounded, so integer objectives are the true ones
    exact_time: bool
    horizon: int  # in ticks: no makespan is longer
    pauses: tuple[Pause, ...]  # that the search's clock leaves out
    is_tamed: bool  # whether it has those, or times that were cut down
    operation: float  # the median one's ticks, at the top speed

    def first_objective(self, scores: NDArray[Any]) -> Floats:
        """In the user's units, from the first scores of schedules that are not late."""
        units, scores = self.units, scores.astype(np.float64)
        if self.tables.objective:
            return np.asarray(
                np.ldexp(scores, self.tables.sum_shift)
                * units.sum_numerator
                / units.sum_denominator
            )
        times: Floats = scores * units.time_numerator / units.time_denominator
        return true_time(times, self.pauses)


class Clock(NamedTuple):
    """An instance's times in ticks."""

    tick: Fraction
    exact: bool
    slowest: NDArray[np.int64]
    setups: NDArray[np.int64]
    release_dates: NDArray[np.int64]
    due_dates: NDArray[np.int64]  # of those jobs that could miss theirs
    machine_ready: NDArray[np.int64]
    max_waits: NDArray[np.int64]  # of those machines whose limit a job could pass

    def setup_table(self) -> NDArray[np.int64]:
        """A machine's first set-up includes the wait until it is ready."""
        table, ready = self.setups.copy(), self.machine_ready[: len(self.setups)]
        table[:, 0, 1:, : ready.shape[1]] += ready[:, None]
        return table


_made: WeakKeyDictionary[Instance, dict[str, FixedPoint]] = WeakKeyDictionary()


def shape_of(instance: Instance, objective: str = MAKESPAN) -> Tables:
    """Tables with the instance's sizes and rules, and no arrays."""
    refuse_begun(instance, "this")
    own, families, _, pitch = rule_tables.setup_shape(instance)
    return Tables._make([None] * len(Tables._fields))._replace(
        jobs=instance.jobs,
        machines=instance.machines,
        families=families,
        setup_stride=(own > 1) * families**2 * pitch,
        most_makespan=MAX_TICKS,
        factories=instance.factories,
        levels=instance.levels,
        rules=int(rule_tables.rules_in(instance)),
        switches=int(builds.BUILDS[rule_tables.build_of(instance, objective)]),
        idle_to_makespan=int(instance.idle_rule == "makespan"),
        objective=OBJECTIVES.index(objective),
        is_weighted=int(instance.weights is not None),
        sum_shift=0,
        coupling=int(rule_tables.coupling_of(instance)),
    )


def to_fixed_point(instance: Instance, objective: str = MAKESPAN) -> FixedPoint:
    """With the instance's own speed levels."""
    made = _made.setdefault(instance, {})  # only once, as another thread's entry may vanish
    if objective not in made:
        made[objective] = _convert(instance, objective)
    return made[objective]


def search_tables(
    instance: Instance, objective: str = MAKESPAN, deadline: float | None = None
) -> FixedPoint:
    """With the levels of a search: see `levels.py`. Under a sum, a deadline caps the makespan."""
    fixed, levels = to_fixed_point(instance, objective), search_levels(instance)

    def in_order(table: NDArray[np.integer]) -> NDArray[np.integer]:
        rows = table[:-SPARE].reshape(-1, instance.levels)
        order = levels.reshape(-1, instance.levels)[: len(rows)]
        return flat_table(np.take_along_axis(rows, order, axis=1), table.dtype.type)

    tables = fixed.tables
    if deadline and objective != MAKESPAN:
        tables = tables._replace(most_makespan=ticks_within(fixed, deadline))
    return fixed._replace(
        tables=tables._replace(pace=in_order(tables.pace), net_power=in_order(tables.net_power))
    )


def _convert(instance: Instance, objective: str) -> FixedPoint:
    shape = shape_of(instance, objective)
    work, rules, pauses, is_tamed = tamed(instance, rule_tables.rule_arrays(instance))
    speeds = [Fraction(str(speed)) for speed in instance.speeds.tolist()]
    horizon = Fraction(longest_path(instance, work)) / min(speeds)
    horizon += Fraction(
        _most_delay(rules.family, rules.setup_times, rules.release_dates, rules.machine_ready)
    )
    can_be_late = rules.due_dates < float(horizon)
    can_bind = rules.max_waits < float(horizon)
    times = (
        work,
        rules.setup_times,
        rules.release_dates,
        rules.due_dates[can_be_late],
        rules.machine_ready,
        rules.max_waits[can_bind],
    )
    clock = _exact_clock(times, speeds, horizon) or _rounded_clock(times, min(speeds), horizon)
    operation = _median_operation(work, clock.tick * max(speeds))
    margin = _margin(shape, clock.exact, operation, dates=len(clock.due_dates))
    due_dates = np.full(instance.jobs, MAX_TICKS)
    due_dates[can_be_late] = np.clip(clock.due_dates - margin, 0, MAX_TICKS)
    slowest = clock.slowest if instance.skipped is None else clock.slowest + SKIP * instance.skipped

    processing, setup_power, idle, power_unit, exact_power = _powers(instance, rules.setup_power)
    # Rounding up here, and down after the product, gives a whole duration exactly.
    pace = np.array([math.ceil(PACE_ONE * min(speeds) / speed) for speed in speeds])
    if shape.switches & Rule.MACHINE_SPEEDS:
        has_speed = _mask(instance.has_speed, processing.shape)
        # No job visits a machine that has no speed at all, so any pace will do for it.
        pace = pace * (has_speed | ~has_speed.any(axis=2, keepdims=True))
    weights, weight_unit, exact_weights = _weights(rules.weights)
    delay = _most_delay(rules.family, clock.setups, clock.release_dates, clock.machine_ready)
    longest = int(longest_path(instance, clock.slowest) + delay)
    sum_shift = (max(longest * int(weights.sum()) - 1, 0) // MAX_TICKS).bit_length()
    dates = [clock.release_dates, clock.machine_ready]
    if shape.is_unbuffered:
        waits = np.full(can_bind.shape, MAX_TICKS)
        waits[can_bind] = clock.max_waits
        dates += [
            waits,
            np.zeros_like(waits) if instance.blocking is None else instance.blocking + 0,
        ]
        sum_shift *= objective != MAKESPAN  # which the search of sums then takes on too
    tables = shape._replace(
        sum_shift=sum_shift,
        slowest=flat_table(slowest, np.int32),
        pace=flat_table(pace, np.uint32),
        net_power=flat_table(processing - idle[..., None], np.int32),
        idle_power=flat_table(idle, np.int32),
        family=flat_table(np.concatenate([rules.family, weights]), np.int32),
        setup_ticks=flat_table(clock.setup_table(), np.int32),
        net_setup_power=flat_table(setup_power - idle, np.int32),
        release_dates=flat_table(tuple(dates), np.int32),
        due_dates=flat_table(due_dates, np.int32),
        eligible=flat_table(_mask(instance.eligible, instance.times.shape[:2]), np.uint8),
        top_level=flat_table(top_levels(instance), np.int32),
    )
    units = Units(
        *_ratio(clock.tick), *_ratio(clock.tick * power_unit), *_ratio(clock.tick * weight_unit)
    )
    exact = clock.exact and exact_power and exact_weights and not is_tamed
    return FixedPoint(tables, units, exact, clock.exact, longest, pauses, is_tamed, operation)


def _mask(mask: NDArray[np.bool_] | None, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    return np.ones(shape, bool) if mask is None else mask


def finest(fixed: FixedPoint) -> FixedPoint:
    """The same tables with the shortest tick that fits, for a search that scales durations."""
    if not fixed.exact_time or fixed.tables.objective or fixed.tables.is_unbuffered:  # none does
        return fixed
    factor = 1 << max(0, (MAX_TICKS // max(1, fixed.horizon)).bit_length() - 1)
    tables, units = fixed.tables, fixed.units
    return fixed._replace(
        tables=tables._replace(
            slowest=np.maximum(tables.slowest * np.int32(factor), SKIP),
            setup_ticks=tables.setup_ticks * np.int32(factor),
            release_dates=tables.release_dates * np.int32(factor),
            due_dates=np.minimum(tables.due_dates, MAX_TICKS // factor) * np.int32(factor),
        ),
        units=units._replace(
            time_denominator=units.time_denominator * factor,
            energy_denominator=units.energy_denominator * factor,
            sum_denominator=units.sum_denominator * factor,
        ),
        horizon=fixed.horizon * factor,
        operation=fixed.operation * factor,
    )


def ticks_within(fixed: FixedPoint, time: float) -> int:
    """The most ticks that a makespan may have, to be no more than `time`."""
    time = float(search_time(np.array(time), fixed.pauses))
    tick = Fraction(fixed.units.time_numerator) / Fraction(fixed.units.time_denominator)
    # A float that was printed from a makespan may lie just below the fraction that it stands for.
    ticks = math.floor(Fraction(math.nextafter(time, math.inf)) / tick) if tick else MAX_TICKS
    margin = _margin(fixed.tables, fixed.exact_time, fixed.operation, DEADLINE_AS_DATES)
    return min(max(ticks - margin, 0), MAX_TICKS)


def rounding_ticks(shape: Tables, exact_time: bool) -> int:
    """The most ticks by which a true completion is later than the tables say."""
    if shape.is_unbuffered:  # a path may cross every operation, and a wait beside each
        return 0 if exact_time else 3 * (shape.operations + shape.jobs)
    for_each_operation = (
        3 if shape.rules & (Rule.SETUPS | Rule.RELEASE_DATES | Rule.BUSY_MACHINES) else 2
    )
    return 0 if exact_time else for_each_operation * (shape.jobs + shape.machines)


def _margin(shape: Tables, exact_time: bool, operation: float, dates: int) -> int:
    """By how many ticks the search takes each of so many dates as earlier than it is.

    With the whole error of rounding, what it finds on time truly is, but it loses a schedule that
    meets a date exactly. With none it keeps that one, and may keep one that is a hair late, which
    the final front then drops. So it takes none unless that would happen often.
    """
    rounding = rounding_ticks(shape, exact_time)
    return -1 if 0 < dates * rounding < RARE_SLIP * operation else rounding


def _median_operation(times: Floats, unit: Fraction) -> float:
    sample = times.ravel()[:: max(1, times.size // MEDIAN_SAMPLE) | 1]
    return float(np.median(sample[sample > 0])) / float(unit) if sample.any() else math.inf


def _most_delay(
    family: NDArray[np.intp], setups: NDArray[np.number], *dates: NDArray[np.number]
) -> float:
    """A bound on what set-ups, and waiting for jobs and machines, add to that path."""
    return max(float(each.max()) for each in dates) + most_setups(family, setups)


def _exact_clock(
    times: tuple[Floats, ...], speeds: list[Fraction], horizon: Fraction
) -> Clock | None:
    """`times` are those of `Clock`, at speed 1. Only the first depend on speed."""
    wholes = [whole for part in times if (whole := _whole_multiples(part))]
    if len(wholes) < len(times):
        return None
    (work, unit), *others = wholes
    lengths = [unit / speed for speed in speeds] + [own for counts, own in others if counts.any()]
    tick = Fraction(
        math.gcd(*(length.numerator for length in lengths)),
        math.lcm(*(length.denominator for length in lengths)),
    )
    if horizon == 0:
        return Clock(Fraction(1), True, *(counts for counts, _ in wholes))
    if horizon / tick > MAX_TICKS:
        return None
    scaled = (
        counts * int(own / tick) if counts.any() else counts
        for counts, own in [(work, unit / min(speeds)), *others]
    )
    return Clock(tick, True, *scaled)


def _rounded_clock(times: tuple[Floats, ...], slowest: Fraction, horizon: Fraction) -> Clock:
    scales = float(horizon * slowest), *[float(horizon)] * (len(times) - 1)
    ticks = (np.floor(part / scale * MAX_TICKS) for part, scale in zip(times, scales, strict=True))
    return Clock(horizon / MAX_TICKS, False, *(part.astype(np.int64) for part in ticks))


def _powers(
    instance: Instance, setup_power: Floats
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64], Fraction, bool]:
    """Processing, set-up and idle power in whole units, the unit, and whether they are exact."""
    power = np.dstack([instance.processing_power, setup_power, instance.idle_power])
    total = float(power.max(axis=2).sum())
    whole = _whole_multiples(power)
    if whole and Fraction(total) / whole[1] <= MAX_TOTAL_POWER:
        (counts, unit), exact = whole, True
    else:
        counts = np.rint(power / total * MAX_TOTAL_POWER).astype(np.int64)
        unit, exact = Fraction(total) / MAX_TOTAL_POWER, False
    return counts[..., :-2], counts[..., -2], counts[..., -1], unit, exact


def _weights(weights: Floats) -> tuple[NDArray[np.int64], Fraction, bool]:
    """In whole units, the unit, and whether they are exact."""
    total, whole = Fraction(float(weights.sum())), _whole_multiples(weights)
    if whole and whole[0].all() and total / whole[1] <= MAX_TOTAL_WEIGHT:
        return *whole, True
    counts = np.maximum(np.rint(weights / float(total) * MAX_TOTAL_WEIGHT), 1).astype(np.int64)
    return counts, total / MAX_TOTAL_WEIGHT, False


def _whole_multiples(values: NDArray[np.float64]) -> tuple[NDArray[np.int64], Fraction] | None:
    """Write short decimals as whole multiples of the largest unit that divides them all."""
    sample, largest = values.ravel()[:SAMPLE], values.max(initial=0)  # which spares most passes
    for decimals in range(MAX_DECIMALS + 1):
        if largest * 10**decimals > 2**53:
            break
        if (
            _rounded(sample, decimals) is not None
            and (counts := _rounded(values, decimals)) is not None
        ):
            divisor = int(np.gcd.reduce(counts.ravel()[:SAMPLE]))
            if divisor != 1:
                divisor = int(np.gcd.reduce(counts, axis=None)) or 1
            return counts // divisor, Fraction(divisor, 10**decimals)
    return None


def _rounded(values: NDArray[np.float64], decimals: int) -> NDArray[np.int64] | None:
    scaled = values * 10**decimals
    rounded = np.rint(scaled)
    is_whole = (
        np.array_equal(scaled, rounded)
        or (np.abs(scaled - rounded) <= scaled * DECIMAL_TOLERANCE).all()
    )
    return rounded.astype(np.int64) if is_whole else None


def _ratio(value: Fraction) -> tuple[float, float]:
    if max(value.numerator, value.denominator) > 2**53:
        return float(value), 1.0
    return float(value.numerator), float(value.denominator)


def flat_table(values: Any, dtype: type[np.integer]) -> NDArray[np.integer]:
    """A table as kernels take it, from an array or a tuple of its parts. Fractions are cut off."""
    parts = map(np.ravel, values if isinstance(values, tuple) else [values])
    return np.concatenate([*parts, np.zeros(SPARE, dtype)], dtype=dtype, casting="unsafe")
