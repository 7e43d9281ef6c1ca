"""Turn an instance into integers, exactly where they fit. docs/design.md gives the bounds."""

import math
from fractions import Fraction
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance, refuse_rules
from gpu_dpa.steps.arrays import Tables, Units

MAX_TICKS = 2**29  # of any makespan: a completion, a duration and a tail still add up in 31 bits
MAX_TOTAL_POWER = 2**30  # of all machines at once: an energy then fits in 60 bits
PACE_ONE = 2**31
SPARE = 8  # zeros after each table, so that a vector load may start at its last entry
MAX_DECIMALS = 9
SAMPLE = 1000
DECIMAL_TOLERANCE = 2.0**-50  # lets 4 * 1.3**2 count as 6.76


class FixedPoint(NamedTuple):
    tables: Tables
    units: Units
    exact: bool  # nothing was rounded, so integer objectives are the true ones
    exact_time: bool


_made: WeakKeyDictionary[Instance, FixedPoint] = WeakKeyDictionary()


def shape_of(instance: Instance) -> Tables:
    """Tables with the instance's sizes, and no arrays."""
    sizes = instance.jobs, instance.machines, instance.factories, instance.levels
    return Tables(*sizes, 0, None, None, None, None)


def to_fixed_point(instance: Instance, levels: NDArray[np.uint8] | None = None) -> FixedPoint:
    """With the speed levels in this order, or else in the instance's own."""
    if instance not in _made:
        _made[instance] = _convert(instance)
    fixed = _made[instance]
    if levels is None:
        return fixed
    power = fixed.tables.net_power[:-SPARE].reshape(-1, instance.levels)
    return fixed._replace(
        tables=fixed.tables._replace(
            pace=flat_table(fixed.tables.pace[levels], np.uint32),
            net_power=flat_table(power[:, levels], np.int32),
        )
    )


def _convert(instance: Instance) -> FixedPoint:
    refuse_rules(instance, "the solver")
    speeds = [Fraction(str(speed)) for speed in instance.speeds.tolist()]
    slowest, tick, exact_time = _durations(instance.times, speeds)
    processing, idle, power_unit, exact_power = _powers(instance)
    # Rounding up here, and down after the product, gives a whole duration exactly.
    pace = [math.ceil(PACE_ONE * min(speeds) / speed) for speed in speeds]
    tables = Tables(
        jobs=instance.jobs,
        machines=instance.machines,
        factories=instance.factories,
        levels=instance.levels,
        idle_to_makespan=int(instance.idle_rule == "makespan"),
        slowest=flat_table(slowest, np.int32),
        pace=flat_table(np.array(pace), np.uint32),
        net_power=flat_table(processing - idle[..., None], np.int32),
        idle_power=flat_table(idle, np.int32),
    )
    units = Units(*_ratio(tick), *_ratio(tick * power_unit))
    return FixedPoint(tables, units, exact_time and exact_power, exact_time)


def finest(fixed: FixedPoint) -> FixedPoint:
    """The same tables with the shortest tick that fits, for a search that scales durations."""
    tables, units = fixed.tables, fixed.units
    slowest = tables.slowest[:-SPARE].reshape(tables.factories, tables.jobs, tables.machines)
    if not fixed.exact_time:
        return fixed
    factor = 1 << max(0, (MAX_TICKS // max(1, int(_longest_path(slowest)))).bit_length() - 1)
    return fixed._replace(
        tables=tables._replace(slowest=tables.slowest * np.int32(factor)),
        units=units._replace(
            time_denominator=units.time_denominator * factor,
            energy_denominator=units.energy_denominator * factor,
        ),
    )


def ticks_within(fixed: FixedPoint, time: float) -> int:
    """The most ticks that a makespan may have, and truly be no more than `time`."""
    tick = Fraction(fixed.units.time_numerator) / Fraction(fixed.units.time_denominator)
    rounding = 0 if fixed.exact_time else 2 * (fixed.tables.jobs + fixed.tables.machines)
    # A float that was printed from a makespan may lie just below the fraction that it stands for.
    ticks = math.floor(Fraction(math.nextafter(time, math.inf)) / tick) if tick else MAX_TICKS
    return min(max(ticks - rounding, 0), MAX_TICKS)


def _longest_path(times: NDArray[np.number]) -> float:
    """A bound: each operation of a path through a factory is on a new job or a new machine."""
    return float((times.max(axis=1).sum(axis=1) + times.max(axis=2).sum(axis=1)).max())


def _durations(
    times: NDArray[np.float64], speeds: list[Fraction]
) -> tuple[NDArray[np.int64], Fraction, bool]:
    """Ticks at the slowest speed, the length of a tick, and whether all durations are exact."""
    longest_path = _longest_path(times)
    horizon = Fraction(longest_path) / min(speeds)
    if whole := _whole_multiples(times):
        counts, unit = whole
        tick = unit * Fraction(
            math.gcd(*(speed.denominator for speed in speeds)),
            math.lcm(*(speed.numerator for speed in speeds)),
        )
        if horizon == 0:
            return counts, Fraction(1), True
        if horizon / tick <= MAX_TICKS:
            return counts * int(unit / min(speeds) / tick), tick, True
    return np.floor(times / longest_path * MAX_TICKS).astype(np.int64), horizon / MAX_TICKS, False


def _powers(instance: Instance) -> tuple[NDArray[np.int64], NDArray[np.int64], Fraction, bool]:
    """Processing and idle power in whole units, the unit, and whether they are exact."""
    power = np.concatenate([instance.processing_power, instance.idle_power[..., None]], axis=2)
    total = float(power.max(axis=2).sum())
    whole = _whole_multiples(power)
    if whole and Fraction(total) / whole[1] <= MAX_TOTAL_POWER:
        (counts, unit), exact = whole, True
    else:
        counts = np.rint(power / total * MAX_TOTAL_POWER).astype(np.int64)
        unit, exact = Fraction(total) / MAX_TOTAL_POWER, False
    return counts[..., :-1], counts[..., -1], unit, exact


def _whole_multiples(values: NDArray[np.float64]) -> tuple[NDArray[np.int64], Fraction] | None:
    """Write short decimals as whole multiples of the largest unit that divides them all."""
    sample, largest = values.ravel()[:SAMPLE], values.max()  # which spares most passes over all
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
