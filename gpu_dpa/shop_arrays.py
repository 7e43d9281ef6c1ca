"""Check the arrays that every instance has: its times, speeds and power."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_dpa import limits, shop_rules
from gpu_dpa.errors import InputError
from gpu_dpa.validation import number_array, read_only, with_zeros


def check_size(factories: int, jobs: int, machines: int) -> None:
    """Before any array of that size is made."""
    for what, count, most in (
        ("factories", factories, limits.MAX_FACTORIES),
        ("jobs", jobs, limits.MAX_JOBS),
        ("machines", machines, limits.MAX_MACHINES),
        ("times", factories * jobs * machines, limits.MAX_TIMES),
    ):
        if not 1 <= count <= most:
            raise InputError(f"{count:,} {what} is outside the limits, which are 1 to {most:,}")


def checked_times(
    value: object, skipped: object, eligible: object
) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_]]:
    """The times, the operations that are skipped, and the jobs that each factory can make."""
    value, null_rows = shop_rules.without_null_rows(value)
    times, is_null = with_zeros("times", value)
    if times.ndim != 3 or times.size == 0:
        hint = ": for one factory, wrap it in one more list" if times.ndim == 2 else ""
        raise InputError(
            f"times must be [factories][jobs][machines], but has shape {list(times.shape)}{hint}"
        )
    check_size(*times.shape)
    can_make = shop_rules.checked_mask("eligible", eligible, times.shape[:2], usual=True)
    for place in null_rows:
        can_make[place] = False
    skips = is_null | shop_rules.checked_mask("skipped", skipped, times.shape, usual=False)
    skips &= can_make[..., None]
    if skips.any() or not can_make.all():
        times = read_only(times * (~skips & can_make[..., None]))
    return times, skips, can_make


def checked_speeds(value: ArrayLike) -> NDArray[np.float64]:
    speeds = number_array("speeds", value, least=limits.MIN_SPEED)
    if speeds.ndim != 1 or not 1 <= len(speeds) <= limits.MAX_LEVELS:
        raise InputError(f"speeds must be a list of 1 to {limits.MAX_LEVELS} numbers")
    return speeds


def checked_processing_power(
    value: object, has_speed: object, shape: tuple[int, ...]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The power, and the speeds that each machine has."""
    given, is_null = with_zeros("processing_power", value)
    power = checked_power("processing_power", given, shape)
    exists = shop_rules.checked_mask("has_speed", has_speed, shape, usual=True) & ~is_null
    return power if exists.all() else read_only(power * exists), exists


def checked_power(what: str, value: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Accept power for each factory and machine, or one entry that serves them all."""
    power = number_array(what, value)
    if power.shape not in (shape, shape[2:]):
        short = f"{list(shape[2:])} (one for each speed)" if shape[2:] else "[] (one number)"
        raise InputError(
            f"{what} has shape {list(power.shape)}, but must have shape {short} "
            f"or {list(shape)} (for each factory and machine)"
        )
    return np.broadcast_to(power, shape)
