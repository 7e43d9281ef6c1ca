"""Hold a new instance to the old one's shop, and take over what it does not say again."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import BY_FACTORY, Notes, ReadOptions, listed, with_clock
from gpu_dpa.instance import (
    PROBLEM_KEYS,
    UNIT_KEYS,
    Instance,
    has_default_power,
    is_unbuffered,
    names_of,
)
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.shifts import Calendar
from gpu_dpa.shop_rules import Floats
from gpu_dpa.units import SECONDS_IN

POWER_KEYS = (*PROBLEM_KEYS[1:], "has_speed", "setup_power", "power_unit")
DEFAULT_SPEEDS = [1, 2, 3, 4, 5]


def in_the_same_shop(old: Instance, new: Instance, notes: Notes) -> Instance:
    new = _with_factories_of(old, new)
    changes: dict[str, Any] = {}
    if new.speeds.tolist() == DEFAULT_SPEEDS and has_default_power(new) and not new.power_unit:
        changes = {key: getattr(old, key) for key in POWER_KEYS}
        if (new.idle_power != 1).any():
            del changes["idle_power"]
        if new.idle_rule != "gaps":
            del changes["idle_rule"]
        notes.say("speeds and power are as in the old plan")
    for key in UNIT_KEYS:
        before, now = getattr(old, key), getattr(new, key)
        if before and now and before != now:
            raise InputError(
                f"the old plan's {key} is {before}, and the new one's must be too, not {now}"
            )
        changes[key] = now or before
    if old.start and new.start not in (None, old.start):
        raise InputError(
            f"the old plan starts at {old.start:%Y-%m-%d %H:%M}, and the new one covers the same "
            "time: give it that start, and the present time as --at"
        )
    new = with_clock(
        replace(new, **changes), ReadOptions(start=old.start, shifts=new.shifts or old.shifts)
    )
    if new.machine_ready is None and old.machine_ready is not None:
        ready = retimed(old.machine_ready, DisplayUnits.of(old), DisplayUnits.of(new), begins=True)
        new = replace(new, machine_ready=ready)
    if is_unbuffered(old) and not is_unbuffered(new):
        new = replace(new, blocking=old.blocking, max_waits=old.max_waits)
        notes.say("blocking and limits on waiting are as in the old plan")
    if new.prices is None and old.prices is not None:
        new = replace(new, prices=old.prices, currency=old.currency)
    _check_columns(old, new, notes)
    return new


def check_past_shifts(old: Instance, new: Instance, at: float) -> None:
    """The shifts may change, as for overtime, but only from now on."""
    if old.shifts == new.shifts or not new.start:
        return
    seconds = at * SECONDS_IN[new.time_unit or "s"]
    before, after = Calendar(new.start, old.shifts), Calendar(new.start, new.shifts)
    times = np.concatenate([[seconds], before.closings(0, seconds), after.closings(0, seconds)])
    is_same = (before.clock(times) == after.clock(times)).all()
    times[0] = 0
    if seconds and not (
        is_same and (before.clock(times, begins=True) == after.clock(times, begins=True)).all()
    ):
        raise InputError(
            "the new shifts change hours before --at: give later changes by their dates. A date "
            "takes the place of the week's rows, so list that day's usual hours too"
        )


def retimed(
    times: ArrayLike, before: DisplayUnits, after: DisplayUnits, *, begins: bool = False
) -> Floats:
    """The same clock times in another calendar: overtime changes the working time until a date."""
    own = np.asarray(times, float)
    if before.shifts == after.shifts or not (start := before.start or after.start):
        return own
    seconds, is_date = (after if after.time_unit else before).seconds, np.isfinite(own)
    clock = Calendar(start, before.shifts).clock(np.where(is_date, own, 0) * seconds, begins=begins)
    return np.where(is_date, Calendar(start, after.shifts).working(clock) / seconds, own)


def _with_factories_of(old: Instance, new: Instance) -> Instance:
    """In the old order."""
    (factories, _, machines), (own, _, route) = names_of(old), names_of(new)
    if machines != route:
        raise InputError(
            f"the old plan's machines are {listed(machines)}, and the new ones must be too, not "
            f"{listed(route)}"
        )
    if sorted(factories) != sorted(own):
        raise InputError(
            f"the old plan's factories are {listed(factories)}, and the new ones must be too, not "
            f"{listed(own)}"
        )
    order = list(map(own.index, factories))
    arrays = {key: array[order] for key in BY_FACTORY if (array := getattr(new, key)) is not None}
    return new if factories == own else replace(new, **arrays, factory_names=old.factory_names)


def _check_columns(old: Instance, new: Instance, notes: Notes) -> None:
    """A table that is read without its flags loses these, which would give a wrong plan."""
    has_more_columns = not set(new.job_details or ()) <= set(old.job_details or ())
    for key in ("due_dates", "families", "weights", "release_dates"):
        if getattr(old, key) is not None and getattr(new, key) is None:
            lack = f"the old plan has {key.replace('_', ' ')}, and the new orders have none"
            if has_more_columns:
                raise InputError(f"{lack}: name their column with --{key.replace('_', '-')}")
            notes.caution(lack)
